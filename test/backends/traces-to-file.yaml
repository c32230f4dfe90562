# Merged over otel-collector.yaml: the file exporter writes the traces too, beside the logs.
service:
  pipelines:
    traces:
      exporters: [otlp_http, file]
