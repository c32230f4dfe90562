# Jaeger that keeps traces in a folder, across restarts.
#   jaeger --config collector-config/jaeger-disk.yaml

extensions:
  jaeger_storage:
    backends:
      traces:
        badger:
          ephemeral: false
          directories:
            keys: ${env:JAEGER_DATA:-jaeger-data}/keys
            values: ${env:JAEGER_DATA:-jaeger-data}/values
          ttl:
            spans: ${env:JAEGER_KEEP:-72h}
  jaeger_query:
    storage:
      traces: traces
    enable_tracing: false
    http:
      endpoint: ${env:JAEGER_LISTEN_HOST:-127.0.0.1}:${env:JAEGER_QUERY_HTTP_PORT:-16686}
    grpc:
      endpoint: ${env:JAEGER_LISTEN_HOST:-127.0.0.1}:${env:JAEGER_QUERY_GRPC_PORT:-16685}

receivers:
  otlp:
    protocols:
      http:
        endpoint: ${env:JAEGER_LISTEN_HOST:-127.0.0.1}:${env:JAEGER_OTLP_HTTP_PORT:-4318}
      grpc:
        endpoint: ${env:JAEGER_LISTEN_HOST:-127.0.0.1}:${env:JAEGER_OTLP_GRPC_PORT:-4317}

exporters:
  jaeger_storage_exporter:
    trace_storage: traces

service:
  extensions: [jaeger_storage, jaeger_query]
  pipelines:
    # With no batch processor, a request is acknowledged only once it is stored.
    traces:
      receivers: [otlp]
      exporters: [jaeger_storage_exporter]
  telemetry:
    metrics:
      level: none
