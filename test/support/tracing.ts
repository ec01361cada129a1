import { createRequire } from 'node:module';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';

/** Has OpenTelemetry trace outgoing `node:http` requests until the test ends. */
export function traceHttp(defer) {
  const spans = new InMemorySpanExporter();
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spans)] });
  provider.register();
  const instrumentation = new HttpInstrumentation({ disableIncomingRequestInstrumentation: true });
  defer(() => instrumentation.disable());
  // It patches the module when that is next required.
  createRequire(import.meta.url)('node:http');
  return { spans, provider };
}
