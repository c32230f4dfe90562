# A Collector between the machines' own Collectors and Jaeger. It keeps the traces that failed, were slow or
# never finished, and a small share of the rest. All spans of a trace have to reach the same sampler.
#   otelcol-contrib --config collector-config/fleet/sampler.yaml

receivers:
  otlp:
    protocols:
      http:
        endpoint: ${env:SAMPLER_LISTEN_HOST:-127.0.0.1}:${env:SAMPLER_OTLP_HTTP_PORT:-14318}

processors:
  memory_limiter:
    check_interval: 1s
    limit_mib: ${env:SAMPLER_MEMORY_MIB:-4096}
  tail_sampling:
    # A call is sent when it ends, so the top-level call, which shows that a trace was slow, comes last.
    # The sampler waits long for it, and then briefly for spans from other machines.
    decision_wait: ${env:SAMPLER_LONGEST_TRACE:-2m}
    decision_wait_after_root_received: ${env:SAMPLER_WAIT:-10s}
    num_traces: ${env:SAMPLER_TRACES:-200000}
    # A late span follows its trace.
    decision_cache:
      sampled_cache_size: 500000
      non_sampled_cache_size: 500000
    policies:
      - name: failed
        type: status_code
        status_code:
          status_codes: [ERROR]
      - name: slow
        type: latency
        latency:
          threshold_ms: ${env:SAMPLER_SLOW_MS:-1000}
      # A plain function that was left without `traceReturn` is marked unfinished too, and is no failure.
      - name: unfinished
        type: ottl_condition
        ottl_condition:
          span:
            - span.attributes["callsight.unfinished"] == true and span.attributes["callsight.end_unseen"] == nil
      - name: others
        type: probabilistic
        probabilistic:
          sampling_percentage: ${env:SAMPLER_OTHERS_PERCENT:-1}

exporters:
  otlp_http:
    endpoint: ${env:SAMPLER_TRACES_URL:-http://127.0.0.1:24318}
    retry_on_failure:
      max_elapsed_time: 24h
    sending_queue:
      storage: file_storage
      sizer: bytes
      queue_size: ${env:SAMPLER_QUEUE_BYTES:-4294967296}
      # Traces leave the sampler one by one and whole. Jaeger takes at most 20 MiB in a request.
      batch:
        flush_timeout: 200ms
        min_size: 1048576
        max_size: 16777216

extensions:
  file_storage:
    directory: ${env:SAMPLER_DATA:-collector-data/sampler}
    create_directory: true
    directory_permissions: '0700'
    compaction:
      on_rebound: true
      directory: ${env:SAMPLER_DATA:-collector-data/sampler}

service:
  extensions: [file_storage]
  pipelines:
    traces:
      receivers: [otlp]
      processors: [memory_limiter, tail_sampling]
      exporters: [otlp_http]
  telemetry:
    metrics:
      level: none
