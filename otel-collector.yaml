# A Collector beside the app: OTLP in, traces on to Jaeger through a queue on disk, logs to a file.
#   otelcol-contrib --config otel-collector.yaml
# docs/backends.md lists the variables.

receivers:
  otlp:
    protocols:
      http:
        endpoint: ${env:COLLECTOR_LISTEN_HOST:-127.0.0.1}:${env:COLLECTOR_OTLP_HTTP_PORT:-4318}
      grpc:
        endpoint: ${env:COLLECTOR_LISTEN_HOST:-127.0.0.1}:${env:COLLECTOR_OTLP_GRPC_PORT:-4317}

processors:
  # Near the limit the Collector refuses requests, which senders try again.
  memory_limiter:
    check_interval: 1s
    limit_mib: ${env:COLLECTOR_MEMORY_MIB:-512}

exporters:
  otlp_http:
    # Not 4318, which on this machine is the Collector itself.
    endpoint: ${env:COLLECTOR_TRACES_URL:-http://127.0.0.1:14318}
    retry_on_failure:
      initial_interval: 1s
      max_interval: 10s
      max_elapsed_time: 24h
    # A request is on disk before the app is told that it arrived.
    sending_queue:
      storage: file_storage
      sizer: bytes
      queue_size: ${env:COLLECTOR_QUEUE_BYTES:-1073741824}
  # Jaeger stores no logs. `callsight view` reads this file.
  file:
    path: ${env:COLLECTOR_DATA:-collector-data}/logs/logs.jsonl
    create_directory: true
    directory_permissions: '0700'
    rotation:
      max_megabytes: 100
      max_backups: 10

extensions:
  file_storage:
    directory: ${env:COLLECTOR_DATA:-collector-data}/queue
    create_directory: true
    directory_permissions: '0700'
    # Gives the disk space back after an outage.
    compaction:
      on_rebound: true
      directory: ${env:COLLECTOR_DATA:-collector-data}/queue

service:
  extensions: [file_storage]
  pipelines:
    traces:
      receivers: [otlp]
      processors: [memory_limiter]
      exporters: [otlp_http]
    logs:
      receivers: [otlp]
      processors: [memory_limiter]
      exporters: [file]
  telemetry:
    metrics:
      level: none
