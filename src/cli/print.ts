const PIECE_LENGTH = 64 * 1024;

/** Writes to stdout in pieces, as fast as its reader takes them, so that output of any size fits in memory. */
export async function printAll(
  texts: Iterable<string> | AsyncIterable<string>,
  separator = '',
): Promise<void> {
  const write = (text: string) => new Promise((written) => process.stdout.write(text, written));
  let piece = '';
  for await (const text of texts) {
    piece += text + separator;
    if (piece.length < PIECE_LENGTH) continue;
    await write(piece);
    piece = '';
  }
  if (piece) await write(piece);
}
