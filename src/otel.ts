export { MemoryExporter } from './sdk/memory-exporter.js';
