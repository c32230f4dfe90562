// Reads OTLP's protobuf requests into the shape of its JSON ones, as far as the tests look.
import protobuf from 'protobufjs';

const { root } = protobuf.parse(`
  syntax = "proto3";
  message AnyValue {
    oneof value {
      string stringValue = 1; bool boolValue = 2; int64 intValue = 3; double doubleValue = 4;
      ArrayValue arrayValue = 5; KeyValueList kvlistValue = 6; bytes bytesValue = 7;
    }
  }
  message ArrayValue { repeated AnyValue values = 1; }
  message KeyValueList { repeated KeyValue values = 1; }
  message KeyValue { string key = 1; AnyValue value = 2; }
  message Resource { repeated KeyValue attributes = 1; }
  message Scope { string name = 1; string version = 2; }

  message Event { fixed64 timeUnixNano = 1; string name = 2; repeated KeyValue attributes = 3; }
  message Link { bytes traceId = 1; bytes spanId = 2; }
  message Status { string message = 2; int32 code = 3; }
  message Span {
    bytes traceId = 1; bytes spanId = 2; string traceState = 3; bytes parentSpanId = 4; string name = 5;
    int32 kind = 6; fixed64 startTimeUnixNano = 7; fixed64 endTimeUnixNano = 8; repeated KeyValue attributes = 9;
    uint32 droppedAttributesCount = 10; repeated Event events = 11; uint32 droppedEventsCount = 12;
    repeated Link links = 13; Status status = 15; fixed32 flags = 16;
  }
  message ScopeSpans { Scope scope = 1; repeated Span spans = 2; }
  message ResourceSpans { Resource resource = 1; repeated ScopeSpans scopeSpans = 2; }
  message traces { repeated ResourceSpans resourceSpans = 1; }

  message Log {
    fixed64 timeUnixNano = 1; int32 severityNumber = 2; string severityText = 3; AnyValue body = 5;
    repeated KeyValue attributes = 6; bytes traceId = 9; bytes spanId = 10; string eventName = 12;
  }
  message ScopeLogs { Scope scope = 1; repeated Log logRecords = 2; }
  message ResourceLogs { Resource resource = 1; repeated ScopeLogs scopeLogs = 2; }
  message logs { repeated ResourceLogs resourceLogs = 1; }

  message PartialSuccess { int64 rejected = 1; }
  message Response { PartialSuccess partialSuccess = 1; }
`);

export function decodeProtobuf(signal, bytes) {
  const type = root.lookupType(signal);
  const request = type.toObject(type.decode(bytes), { longs: String, bytes: String });
  const scopes = (request.resourceSpans ?? request.resourceLogs ?? []).flatMap(
    (group) => group.scopeSpans ?? group.scopeLogs,
  );
  const records = scopes.flatMap((scope) => scope.spans ?? scope.logRecords);
  for (const record of records.flatMap((item) => [item, ...(item.links ?? [])])) {
    for (const id of ['traceId', 'spanId', 'parentSpanId']) {
      record[id] &&= Buffer.from(record[id], 'base64').toString('hex');
    }
  }
  return request;
}

export function encodePartialSuccess(rejected) {
  const response = rejected ? { partialSuccess: { rejected } } : {};
  return Buffer.from(root.lookupType('Response').encode(response).finish());
}
