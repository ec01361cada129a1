import { createProgram } from '../../integrations/cli/program.ts';

/** Each command with its arguments, then its flags and their defaults. */
export function flags() {
  const program = createProgram({ host: process });
  const lines = [program, ...program.commands].flatMap((command) => [
    `${command.name()} ${command.usage()}`,
    ...command.options.map(({ flags, defaultValue }) => `  ${flags}${defaultValue ? ` = ${defaultValue}` : ''}`),
  ]);
  return `${lines.join('\n')}\n`;
}
