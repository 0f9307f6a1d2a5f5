using System.CommandLine;
using Entrain.Design.Checks;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Node;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Cli.Commands;

internal sealed class VirtualCommand : EntrainCommand
{
    private const int LookMs = 100;

    private readonly Argument<string> file = new("FILE")
    {
        Description = "The testbed file, whose actual plants the boards simulate.",
    };

    private readonly Option<int[]> ids = new("--agent")
    {
        Description = "An agent to start a board for; it may be repeated. By default, all.",
        HelpName = "ID",
    };

    private readonly BrokerOptions broker;

    public VirtualCommand()
        : base("virtual", "Start virtual boards that serve runs from other terminals or machines, until Ctrl-C.")
    {
        Add(file);
        Add(ids);
        broker = new BrokerOptions(this, canListen: false);
    }

    protected override bool WindsDown => true;

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        BrokerSettings settings = broker.Read(parsed);
        Testbed testbed = TestbedReader.Load(parsed.GetRequiredValue(file));
        Warn(testbed.File, [.. testbed.Warnings, .. Preflight.Require(testbed)]);
        IReadOnlyList<VirtualSpec> specs = VirtualRack.ForServing(testbed, Choose(testbed, parsed.GetValue(ids) ?? []));
        BrokerEndpoint endpoint = settings.Address is not null
            ? BrokerEndpoint.Of(settings)
            : BrokerSession.FindOpenOne()?.Endpoint()
                ?? throw new InputException(
                    "give --broker HOST:PORT, or first start one on this PC with 'entrain broker'"
                );
        await VirtualRack.RequireFreeNamesAsync(endpoint, specs, cancellation);
        await using VirtualRack rack = await VirtualRack.StartAsync(endpoint, testbed, specs, cancellation);
        foreach ((AgentSpec agent, string name, _) in specs)
        {
            Console.Error.WriteLine(
                $"Board {name} serves agent "
                    + $"{agent.Id}{(agent.Virtual ? $"; the file says virtual = true, so a run takes it only with --board {agent.Id}={name}" : "")}"
            );
        }

        Console.Error.WriteLine("Ready; Ctrl-C ends them");
        string[] shown = [.. rack.Boards.Select(_ => Names.Of(NodeState.Idle))];
        while (!cancellation.IsCancellationRequested && !rack.Pacing.IsCompleted)
        {
            await Task.Delay(LookMs, CancellationToken.None);
            foreach ((int index, VirtualBoard board) in rack.Boards.Index())
            {
                string state = Describe(board.Node?.Life);
                if (state != shown[index])
                {
                    Console.Error.WriteLine($"{board.Name}: {shown[index] = state}");
                }
            }
        }

        return ExitCode.Success;
    }

    private static IEnumerable<AgentSpec> Choose(Testbed testbed, int[] ids) =>
        ids.Length == 0
            ? testbed.Nodes
            : ids.Distinct()
                .Select(id =>
                    testbed.Nodes.FirstOrDefault(agent => agent.Id == id)
                    ?? throw new InputException($"--agent {id}: the file has no such agent")
                );

    private static string Describe(LifeCycle? life) =>
        life is null
            ? "rebooting"
            : Names.Of(life.State) + (life.Cause == StopCause.None ? "" : $" ({Names.Of(life.Cause)}), output zero");
}
