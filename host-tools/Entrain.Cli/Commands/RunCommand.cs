using System.CommandLine;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Cli.Commands;

internal sealed class RunCommand : LiveCommand
{
    private readonly Argument<string> file = new("FILE") { Description = "The testbed file." };
    private readonly Option<bool> allVirtual = new("--virtual")
    {
        Description = "Run every agent that has no --board on a virtual board in this process.",
    };
    private readonly Option<string[]> boards = new("--board")
    {
        Description = "The board for an agent, or ID=virtual. It overrides the file, and may be repeated.",
        HelpName = "ID=NAME",
    };
    private readonly TimingOption timing = new("The real boards' speed, for the simulation that comes first");
    private readonly BrokerOptions broker;

    public RunCommand()
        : base("run", "Run the experiment in real time, on real or virtual boards.")
    {
        Add(file);
        Add(allVirtual);
        Add(boards);
        Add(timing);
        broker = new BrokerOptions(this);
    }

    protected override Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        BrokerSettings settings = broker.Read(parsed);
        Testbed testbed = BoardChoices.Apply(
            TestbedReader.Load(parsed.GetRequiredValue(file)),
            parsed.GetValue(boards) ?? [],
            parsed.GetValue(allVirtual)
        );
        return RunLiveAsync(parsed, testbed, settings, cancellation, timing.Read(parsed, testbed, realOnly: true));
    }
}
