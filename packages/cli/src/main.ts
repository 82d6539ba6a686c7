#!/usr/bin/env node
import { lackOfFiles } from './exit-status';

await import('./program').catch((error: unknown) => {
  const complaint = lackOfFiles(error);
  if (!complaint) throw error;
  console.error(`nemolab: ${complaint.message}`);
  process.exit(complaint.status);
});
