import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { topologyJsonSchema } from '@nemolab/topology';
import { FIRST_EXAMPLE } from './examples';
import { ExitStatus } from './exit-status';
import { DEFAULT_FILE } from './options';
import { writeUserFile } from './user-file';

const SCHEMA_FILE = 'nemolab.schema.json';

/** Writes the example topology, and beside it the schema that lets an editor complete and check it. */
export function init(file: string): number {
  if (existsSync(file)) {
    console.error(`nemolab: '${file}' exists already; name another file, as in 'nemolab init my-lab.yaml'`);
    return ExitStatus.badInput;
  }
  const topology = `# yaml-language-server: $schema=${SCHEMA_FILE}\n${readFileSync(FIRST_EXAMPLE, 'utf8')}`;
  try {
    // The topology comes last, since its being there refuses another try.
    writeUserFile(join(dirname(file), SCHEMA_FILE), `${JSON.stringify(topologyJsonSchema(), null, 2)}\n`);
    writeUserFile(file, topology, 'wx');
  } catch (error) {
    console.error(`nemolab: cannot write '${file}': ${(error as Error).message}`);
    return ExitStatus.badInput;
  }
  console.log(`Wrote ${file}, and ${SCHEMA_FILE} for your editor.`);
  console.log(`Run it with: npx nemolab run${file === DEFAULT_FILE ? '' : ` ${file}`}`);
  return ExitStatus.ok;
}
