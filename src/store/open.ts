import { DirectoryStore } from './directory.js';
import { inBucket } from './location.js';
import type { S3Connection, S3Options } from './s3/client.js';
import type { Store } from './store.js';

export type OpenStore = (location: string, staging?: string) => Promise<Store>;

/** Stores from one opener share a connection, so copies between them stay on the server. */
export function storeOpener(options: S3Options): OpenStore {
  let connection: S3Connection | undefined;
  return async (location, staging) => {
    const place = inBucket(location);
    if (!place) return new DirectoryStore(location, staging);
    // A directory has no use for Node's HTTP modules.
    const s3 = await import('./s3/index.js');
    connection ??= new s3.S3Connection(options);
    return new s3.S3Store(connection, place.bucket, place.prefix);
  };
}
