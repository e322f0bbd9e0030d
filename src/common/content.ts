import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';

export interface Digests {
  size: number;
  sha256: string;
  /** What an ordinary ETag holds, so that one listing can vouch for many files. */
  md5: string;
}

/** Bytes that can be read more than once: small ones in memory, large ones in a local file. */
export interface Content extends Digests {
  source: Uint8Array | { file: string };
}

/** Lower-case header names to values. */
export type FileHeaders = Record<string, string>;

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export const sha256Of = (data: Uint8Array | string): string =>
  createHash('sha256').update(data).digest('hex');

export const md5Of = (data: Uint8Array): string => createHash('md5').update(data).digest('hex');

export function contentOf(data: Uint8Array | string): Content {
  const source = typeof data === 'string' ? Buffer.from(data) : data;
  return { source, size: source.length, sha256: sha256Of(source), md5: md5Of(source) };
}

export async function digestsOf(chunks: Chunks): Promise<Digests> {
  const [sha256, md5] = [createHash('sha256'), createHash('md5')];
  let size = 0;
  for await (const chunk of chunks) {
    sha256.update(chunk);
    md5.update(chunk);
    size += chunk.length;
  }
  return { size, sha256: sha256.digest('hex'), md5: md5.digest('hex') };
}

export const chunksOf = ({ source }: Pick<Content, 'source'>): Chunks =>
  source instanceof Uint8Array ? [source] : createReadStream(source.file);

export async function bytesOf(chunks: Chunks): Promise<Buffer> {
  const parts: Uint8Array[] = [];
  for await (const chunk of chunks) parts.push(chunk);
  return Buffer.concat(parts);
}

export function sameHeaders(a: FileHeaders, b: FileHeaders): boolean {
  if (a === b) return true;
  const names = Object.keys(a);
  return names.length === Object.keys(b).length && names.every((name) => a[name] === b[name]);
}

/** Most files have one of a few sets of headers, and a large release need not hold a copy for each. */
export function sharingHeaders(): (headers: FileHeaders) => FileHeaders {
  const seen = new Map<string, FileHeaders>();
  return (headers) => {
    const key = JSON.stringify(headers);
    if (!seen.has(key)) seen.set(key, headers);
    return seen.get(key) ?? headers;
  };
}
