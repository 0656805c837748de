import { escapeText } from '../base/escape.ts';
import { binDir } from '../base/layout.ts';
import { print, printJson, printWarning } from '../base/report.ts';
import { ensurePath } from '../shell/ensure-path.ts';
import { isOnPath, shadowOf } from '../shims/health/problems.ts';
import { readTools } from '../shims/store/records.ts';
import { createProgram, runCommand } from './program.ts';

export function main(args: string[]): Promise<number> {
  const description = "Put the shim folder on PATH, in your shell's start-up files. A second call adds nothing.";
  const program = createProgram('ptapp ensurepath', description, 'ptapp ensurepath')
    .option('-f, --force', 'put it first, even if it is on PATH already')
    .option('--json', 'print the result as JSON')
    .action(run);
  return runCommand(program, args);
}

function run({ force = false, json = false }: { force?: boolean; json?: boolean }): void {
  const folder = binDir();
  const onPath = isOnPath(folder);
  const files = onPath && !force ? [] : ensurePath(folder, force);
  const warnings = readTools().flatMap(({ record }) => record?.shims.flatMap((shim) => shadowOf(shim) ?? []) ?? []);
  if (json) {
    printJson({ folder, onPath, files, warnings });
    return;
  }
  if (files.length === 0) print(escapeText(`${folder} is on PATH already.`));
  for (const { file, added } of files) {
    print(escapeText(added ? `Added ${folder} to PATH in ${file}` : `${file} adds it to PATH already.`));
  }
  if (files.length > 0) print('It takes effect in a new terminal.');
  for (const warning of warnings) printWarning(warning);
  if (warnings.length > 0 && files.length === 0) print('To put the shims first: ptapp ensurepath --force');
}
