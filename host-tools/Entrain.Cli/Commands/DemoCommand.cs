using System.CommandLine;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Lab.Live;

namespace Entrain.Cli.Commands;

internal sealed class DemoCommand()
    : LiveCommand("demo", "Run the paper's four agents live, on virtual boards and the embedded broker, in about 30 s.")
{
    protected override Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation) =>
        RunLiveAsync(
            parsed,
            BoardChoices.Apply(Demo.Testbed(), [], restVirtual: true),
            new BrokerSettings(),
            cancellation
        );
}
