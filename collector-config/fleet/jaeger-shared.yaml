# Jaeger on a shared Elasticsearch or OpenSearch cluster. It holds no state, so run as many as the load needs.
#   jaeger --config collector-config/fleet/jaeger-shared.yaml

extensions:
  jaeger_storage:
    backends:
      traces:
        elasticsearch:
          server_urls:
            - ${env:JAEGER_STORE_URL:-http://127.0.0.1:9200}
          indices:
            index_prefix: callsight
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
    traces:
      receivers: [otlp]
      exporters: [jaeger_storage_exporter]
  telemetry:
    metrics:
      level: none
