import type { HeadObjectCommandOutput, PutObjectCommandInput } from '@aws-sdk/client-s3';
import type { FileHeaders } from '../../common/content.js';
import type { ObjectInfo, WriteOptions } from '../store.js';

const FIELDS = {
  'cache-control': 'CacheControl',
  'content-disposition': 'ContentDisposition',
  'content-encoding': 'ContentEncoding',
  'content-language': 'ContentLanguage',
  'content-type': 'ContentType',
  'x-amz-website-redirect-location': 'WebsiteRedirectLocation',
} as const;

const METADATA = 'x-amz-meta-';
export const DIGEST_LABEL = 'snapback-sha256';

type WriteFields = Pick<
  PutObjectCommandInput,
  | (typeof FIELDS)[keyof typeof FIELDS]
  | 'Expires'
  | 'Metadata'
  | 'ACL'
  | 'ServerSideEncryption'
  | 'SSEKMSKeyId'
>;

export function writeFields(options: WriteOptions, sha256: string): WriteFields {
  const { headers } = options;
  const metadata = Object.entries(headers)
    .filter(([name]) => name.startsWith(METADATA))
    .map(([name, value]) => [name.slice(METADATA.length), value] as const);
  const expires = new Date(headers.expires ?? NaN);
  return {
    ...Object.fromEntries(Object.entries(FIELDS).map(([name, field]) => [field, headers[name]])),
    Expires: Number.isNaN(expires.getTime()) ? undefined : expires,
    Metadata: { ...Object.fromEntries(metadata), [DIGEST_LABEL]: sha256 },
    ACL: options.acl as WriteFields['ACL'],
    ServerSideEncryption: options.encryption as WriteFields['ServerSideEncryption'],
    SSEKMSKeyId: options.kmsKeyId,
  };
}

export const plainEtag = (etag: string | undefined): string | undefined =>
  etag?.replaceAll('"', '').toLowerCase();

export function objectInfo(key: string, output: HeadObjectCommandOutput): ObjectInfo {
  const { [DIGEST_LABEL]: label, ...metadata } = output.Metadata ?? {};
  const headers: FileHeaders = {};
  for (const [name, field] of Object.entries(FIELDS)) {
    if (output[field]) headers[name] = output[field];
  }
  if (output.ExpiresString) headers.expires = output.ExpiresString;
  for (const [name, value] of Object.entries(metadata)) headers[METADATA + name] = value;
  const etag = plainEtag(output.ETag);
  const etagIsOpaque =
    /kms/i.test(output.ServerSideEncryption ?? '') || !/^[0-9a-f]{32}$/.test(etag ?? '');
  return {
    key,
    size: output.ContentLength ?? 0,
    modifiedAt: output.LastModified?.getTime() ?? 0,
    etag,
    headers,
    sha256: etagIsOpaque ? label : undefined,
  };
}
