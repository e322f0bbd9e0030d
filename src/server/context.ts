import type { Context } from 'hono';
import type { Principal } from './access/principal.js';

export interface Env {
  Variables: { requestId: string; principal: Principal };
}

export type Call = Context<Env>;

interface LogEntry {
  level: 'info' | 'warn' | 'error';
  message: string;
  [field: string]: unknown;
}

export type Log = (entry: LogEntry) => void;
