# A Collector, and Jaeger on disk. Apps send to http://localhost:4318, and the UI is at http://localhost:16686.
#   docker compose -f collector-config/compose.yaml up

name: callsight

services:
  collector:
    image: otel/opentelemetry-collector-contrib:0.165.0
    command: [--config, /etc/callsight/otel-collector.yaml]
    environment:
      # Inside the container only. `ports` says who can connect.
      COLLECTOR_LISTEN_HOST: 0.0.0.0
      COLLECTOR_TRACES_URL: http://jaeger:4318
      COLLECTOR_DATA: /data
    ports:
      - ${OTLP_HOST:-127.0.0.1}:4318:4318
      - ${OTLP_HOST:-127.0.0.1}:4317:4317
    volumes:
      - ../otel-collector.yaml:/etc/callsight/otel-collector.yaml:ro
      - collector-data:/data
    depends_on:
      own-volumes:
        condition: service_completed_successfully
    restart: unless-stopped

  jaeger:
    image: jaegertracing/jaeger:2.12.0
    command: [--config, /etc/callsight/jaeger-disk.yaml]
    environment:
      JAEGER_LISTEN_HOST: 0.0.0.0
      JAEGER_DATA: /data
    ports:
      - ${UI_HOST:-127.0.0.1}:16686:16686
    volumes:
      - ./jaeger-disk.yaml:/etc/callsight/jaeger-disk.yaml:ro
      - jaeger-data:/data
    depends_on:
      own-volumes:
        condition: service_completed_successfully
    restart: unless-stopped

  # A new volume belongs to root, and both images run as user 10001.
  own-volumes:
    image: busybox:1.37
    command: [chown, '10001:10001', /collector, /jaeger]
    volumes:
      - collector-data:/collector
      - jaeger-data:/jaeger

volumes:
  collector-data:
  jaeger-data:
