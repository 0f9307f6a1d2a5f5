using System.CommandLine;
using Entrain.Lab.Broker;

namespace Entrain.Cli.Commands;

internal sealed class BrokerCommand : EntrainCommand
{
    private readonly BrokerOptions broker;

    public BrokerCommand()
        : base(
            "broker",
            "Keep the embedded broker open to boards until Ctrl-C. "
                + "Your other commands on this PC find it by themselves."
        )
    {
        broker = new BrokerOptions(this, canConnect: false);
        Options.First(option => option.Name == "--listen").Required = true;
    }

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        await using BrokerSession session = await BrokerSession.OpenAsync(
            broker.Read(parsed),
            needsBoards: true,
            Console.Error.WriteLine
        );
        Console.Error.WriteLine("Ctrl-C closes it");
        await Task.Delay(Timeout.Infinite, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return ExitCode.Success;
    }
}
