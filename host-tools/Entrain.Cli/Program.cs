using System.CommandLine;
using Entrain.Cli.Commands;

namespace Entrain.Cli;

internal static class Program
{
    private static async Task<int> Main(string[] args)
    {
        var root = new RootCommand("Entrain: a multi-agent control testbed.");
        IEnumerable<Command> commands = typeof(Program)
            .Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(EntrainCommand)) && !type.IsAbstract)
            .Select(type => (Command)Activator.CreateInstance(type)!);
        foreach (Command command in commands.OrderBy(command => command.Name, StringComparer.Ordinal))
        {
            root.Add(command);
        }

        ParseResult parsed = root.Parse(args);
        if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        {
            foreach (var error in parsed.Errors)
            {
                Console.Error.WriteLine($"entrain: {error.Message}");
            }

            string command = parsed.CommandResult.Command == root ? "" : parsed.CommandResult.Command.Name + " ";
            Console.Error.WriteLine($"See 'entrain {command}--help'.");
            return ExitCode.Usage;
        }

        // After Ctrl-C a run needs time to stop every motor and write its report.
        return await parsed.InvokeAsync(
            new InvocationConfiguration { ProcessTerminationTimeout = TimeSpan.FromSeconds(30) }
        );
    }
}
