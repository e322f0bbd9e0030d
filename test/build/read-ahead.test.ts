import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ReadAhead } from '../../src/build/read-ahead.js';
import { appFiles, hashedName, writeFiles } from '../support/builds.js';
import { contentsOf, oss } from '../support/places.js';

const hex = (algorithm, text) => createHash(algorithm).update(text).digest('hex');
const LIMITS = { bytes: 10, fileBytes: 5 };

it('reads and hashes the files that fit, and leaves out the rest', async () => {
  const files = { a: 'four', empty: '', large: 'too large', b: 'fives', late: 'no', c: '1' };
  const folder = writeFiles(files);
  const paths = ['gone', ...Object.keys(files)].map((name) => join(folder, name));
  const ahead = new ReadAhead(paths, LIMITS);
  await ahead.ended;
  expect(
    [...(await ahead.files)].map(([path, file]) => [path, { ...file, bytes: `${file.bytes}` }]),
  ).toEqual(
    ['a', 'empty', 'b', 'c'].map((name) => [
      join(folder, name),
      { bytes: files[name], sha256: hex('sha256', files[name]), md5: hex('md5', files[name]) },
    ]),
  );
});

it('gives nothing, and does not fail, if a file cannot be read', async () => {
  const ahead = new ReadAhead([writeFiles({ a: '1' })], { bytes: 1e6, fileBytes: 1e6 });
  await ahead.ended;
  expect((await ahead.files).size).toBe(0);
});

it('a build large enough for it is stored whole, and a change of one byte is seen', async () => {
  const chunks = Array.from({ length: 250 }, (_, at) => [
    hashedName('chunk', 'js', `${at}`),
    `${at}`,
  ]);
  const more = { ...Object.fromEntries(chunks), 'video.mp4': 'v'.repeat(9 * 2 ** 20) };
  const place = await oss();
  const site = await place.open();
  const folder = writeFiles(appFiles('a', more));
  await site.deploy(folder);
  expect((await site.deploy(folder)).outcome).toBe('unchanged');
  const changed = { 'robots.txt': 'User-agent: x' };
  expect((await site.deploy(writeFiles(changed, folder))).outcome).toBe('switched');
  expect(await contentsOf(place.site)).toEqual(appFiles('a', { ...more, ...changed }));
  expect((await site.verify()).findings).toEqual([]);
});
