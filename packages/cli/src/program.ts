import { prepareImage } from '@nemolab/runtime';
import { Command, CommanderError } from 'commander';
import { version } from '../../../package.json';
import { addConformanceCommand } from './conformance/command';
import { ExitStatus } from './exit-status';
import { addExperimentCommands } from './experiment-commands';
import { addActionCommands } from './live/action-commands';
import { addLabCommands } from './live/lab-commands';
import { addCapacityCommand } from './load/capacity-command';
import { DEFAULT_FILE, runtimeOption, setOption, withStartOptions } from './options';
import { reportError } from './report-error';
import type { RunOptions } from './run';
import { guardStandardStreams } from './standard-streams';
import { tellUser } from './tell-user';
import type { ValidateOptions } from './validate';

const program = new Command('nemolab')
  .description('A test bed for IPv6 networks that move.')
  .version(version)
  .enablePositionalOptions()
  .configureHelp({
    // Without `[options]`, which would push the descriptions off the line.
    subcommandTerm: (command) => `${command.name()} ${command.usage().replace('[options]', '').trim()}`,
  })
  .helpCommand(false)
  .exitOverride()
  .addHelpText(
    'after',
    `
'nemolab COMMAND --help' lists a command's options.
Exit status: 0 all is well, 1 an expectation failed, 2 bad input,
3 the lab failed, 130 interrupted.`,
  );

// Commands load the schema and the controller only if they need them, which takes longer than most do in all.
program.commandsGroup('Topologies:');

withStartOptions(program.command('run'))
  .description("run a topology, or a run's folder again")
  .option('--dashboard', 'show the run live in a browser')
  .option('--junit <file>', 'write the expectations as JUnit XML')
  .option('--json', 'print summary.json in place of the table')
  .option('--strict', 'fail when the machine did not keep up')
  .action(async (file: string, options: RunOptions, command: Command) => {
    const { run } = await import('./run');
    process.exitCode = await run(file, options, command.getOptionValueSource('runtime') === 'cli');
  });

addCapacityCommand(program);

program
  .command('report')
  .description('make the report of a run that was cut off')
  .argument('<run>', "the run's folder")
  .action(async (folder: string) => {
    const { report } = await import('./report');
    process.exitCode = await report(folder);
  });

program
  .command('validate')
  .description('check a topology without running it')
  .argument('[file]', 'the topology', DEFAULT_FILE)
  .addOption(runtimeOption())
  .addOption(setOption())
  .action(async (file: string, options: ValidateOptions) => {
    const { validate } = await import('./validate');
    process.exitCode = validate(file, options);
  });

program
  .command('init')
  .description('write an example topology to start from')
  .argument('[file]', 'the file to make', DEFAULT_FILE)
  .action(async (file: string) => {
    const { init } = await import('./init');
    process.exitCode = init(file);
  });

program
  .command('image')
  .description("build the nodes' Docker image and print its name")
  .action(async () => console.log(await prepareImage(tellUser)));

addExperimentCommands(program.commandsGroup('Experiments:'));
addConformanceCommand(program);
addLabCommands(program.commandsGroup('Live labs:'));
addActionCommands(program.commandsGroup('Changing a live lab:'));

guardStandardStreams();
process.on('uncaughtException', (error) => process.exit(reportError(error)));
try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) process.exitCode = reportError(error);
  // A command may have chosen its own status for bad usage.
  else if (error.exitCode !== 0) process.exitCode ??= ExitStatus.badInput;
}
