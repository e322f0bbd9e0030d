import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { OTHER_SERVICES } from '../../src/ci/detect.js';

it('knows every variable by which env-ci tells a service', () => {
  const folder = new URL('../../node_modules/env-ci/services/', import.meta.url);
  const detectors = readdirSync(folder).flatMap(
    (name) =>
      /detect\(\{ env \}\) \{[^}]*\}/.exec(readFileSync(new URL(name, folder), 'utf8')) ?? [],
  );
  const used = detectors.flatMap((code) =>
    [...code.matchAll(/env\.(\w+)/g)].map(([, name]) => name),
  );
  expect(detectors.length).toBeGreaterThan(25);
  expect(OTHER_SERVICES).toEqual(expect.arrayContaining(used));
});
