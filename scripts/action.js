// Runs the command with the inputs of action.yml.
import { appendFileSync } from 'node:fs';

const TEXTS =
  'site config store state cdn url id message barrier sequence check check-timeout watch wait';
const SWITCHES = 'check-browser resume dry-run allow-public-state';
const DEPLOY_ONLY = /^--(sequence|check|check-timeout|check-browser|watch|wait|resume)(?:=|$)/;

/** @type {(name: string) => string} */
const input = (name) =>
  process.env[`INPUT_${name.toUpperCase().replaceAll('-', '_')}`]?.trim() ?? '';

/** @type {(name: string, expected: string) => never} */
function refuse(name, expected) {
  console.error(`::error title=Snapback (bad-input)::The input "${name}" must be ${expected}.`);
  const { GITHUB_OUTPUT } = process.env;
  if (GITHUB_OUTPUT) appendFileSync(GITHUB_OUTPUT, 'outcome=failed\nerror=bad-input\n');
  process.exit(2);
}

/** @type {(name: string) => boolean} */
function isOn(name) {
  if (!/^(true|false|)$/i.test(input(name))) refuse(name, 'true or false');
  return input(name).toLowerCase() === 'true';
}

const command = input('command') || 'deploy';
if (command !== 'deploy' && command !== 'upload') refuse('command', 'deploy or upload');
const flags = [
  ...TEXTS.split(' ').flatMap((name) => (input(name) ? [`--${name}=${input(name)}`] : [])),
  ...SWITCHES.split(' ').flatMap((name) => (isOn(name) ? [`--${name}`] : [])),
];
const [, misplaced] = flags.flatMap((flag) => DEPLOY_ONLY.exec(flag) ?? []);
if (command === 'upload' && misplaced) refuse(misplaced, 'left out of an upload');
if (!/^\d*$/.test(input('sequence'))) refuse('sequence', 'a whole number');
try {
  process.chdir(input('working-directory') || '.');
} catch {
  refuse('working-directory', 'a folder that exists');
}
process.argv.splice(2, Infinity, command, ...flags, '--', input('dir') || 'dist');
await import(new URL('../dist/cli.js', import.meta.url).href);
