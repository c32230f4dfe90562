// The content codings in which a page can be edited.
import type { Transform } from 'node:stream';
import * as zlib from 'node:zlib';

export interface Coding {
  decode(bytes: Buffer): Buffer;
  encode(bytes: Buffer): Buffer;
  decoder(start: Buffer): Transform;
  /** It passes each piece on at once, so that a streamed page stays streamed. */
  encoder(): Transform;
}

const { constants } = zlib;
const bounded = { maxOutputLength: 256 * 2 ** 20 };
const flushing = { flush: constants.Z_SYNC_FLUSH };
// The default quality takes seconds for a large page.
const quickBrotli = { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } };

/** Browsers also take `deflate` without its zlib header. */
const hasZlibHeader = (start: Buffer): boolean => (start[0]! & 0x0f) === 8;

const gzip: Coding = {
  decode: (bytes) => zlib.gunzipSync(bytes, bounded),
  encode: (bytes) => zlib.gzipSync(bytes),
  decoder: () => zlib.createGunzip(),
  encoder: () => zlib.createGzip(flushing),
};

export const CODINGS = new Map<string, Coding>([
  ['gzip', gzip],
  ['x-gzip', gzip],
]);

CODINGS.set('deflate', {
  decode: (bytes) => (hasZlibHeader(bytes) ? zlib.inflateSync : zlib.inflateRawSync)(bytes, bounded),
  encode: (bytes) => zlib.deflateSync(bytes),
  decoder: (start) => (hasZlibHeader(start) ? zlib.createInflate() : zlib.createInflateRaw()),
  encoder: () => zlib.createDeflate(flushing),
});

CODINGS.set('br', {
  decode: (bytes) => zlib.brotliDecompressSync(bytes, bounded),
  encode: (bytes) => zlib.brotliCompressSync(bytes, quickBrotli),
  decoder: () => zlib.createBrotliDecompress(),
  encoder: () => zlib.createBrotliCompress({ ...quickBrotli, flush: constants.BROTLI_OPERATION_FLUSH }),
});

// Node 20 has no Zstandard.
if (typeof zlib.createZstdCompress === 'function') {
  CODINGS.set('zstd', {
    decode: (bytes) => zlib.zstdDecompressSync(bytes, bounded),
    encode: (bytes) => zlib.zstdCompressSync(bytes),
    decoder: () => zlib.createZstdDecompress(),
    encoder: () => zlib.createZstdCompress({ flush: constants.ZSTD_e_flush }),
  });
}
