using System.Diagnostics.CodeAnalysis;
using System.Text;
using Entrain.Bench;
using Entrain.Lab.Broker;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Simulation;
using Entrain.Simulation.Network;
using Entrain.Testbeds;
using MQTTnet;

namespace Entrain.Lab.Fleet;

/// <summary>A virtual board to be started.</summary>
/// <param name="Lasting">
/// False when the name is made up for one process, so that nothing of it should stay on the broker.
/// </param>
internal sealed record VirtualSpec(AgentSpec Agent, string Name, bool Lasting)
{
    /// <summary>What it says it is.</summary>
    public string Kind { get; init; } = VirtualBoard.Kind;
}

/// <summary>
/// The boards' code on this PC's clock, with an MQTT connection of its own and a simulated rig. It serves run after
/// run.
/// </summary>
internal sealed class VirtualBoard : IClock, IAsyncDisposable
{
    public const string Kind = "virtual";

    private readonly Testbed testbed;
    private readonly VirtualSpec spec;
    private readonly MqttConnection connection;
    private readonly LinkModel links;
    private readonly double drift;
    private DriftingClock clock;
    private VirtualLink link;
    private LoopStalls? stalls;
    private Queue<FaultEvent> reboots = [];
    private long bootUs;
    private long believedStartUs;

    /// <summary>The true time at which the node first read its clock in this poll.</summary>
    private long? polledUs;

    private VirtualBoard(Testbed testbed, VirtualSpec spec, MqttConnection connection)
    {
        this.testbed = testbed;
        this.spec = spec;
        this.connection = connection;
        links = new LinkModel(testbed, Seeds.For(testbed.Seed, RandomStream.Link, spec.Agent.Id));
        drift =
            testbed.Network.Simulated.DriftPpm
            * 1e-6
            * ((2 * Seeds.For(testbed.Seed, RandomStream.Clock, spec.Agent.Id).NextDouble()) - 1);

        // The pins are written and read at the instant that the step records, even if the PC switches threads in
        // between.
        Rig = new VirtualRig(
            testbed,
            spec.Agent,
            () => Node!.Life.RunId,
            () => Node?.Life.Running is null ? null : polledUs ?? HostClock.NowUs
        );
        Boot(HostClock.NowUs - Random.Shared.NextInt64(600 * Microseconds.Second));
    }

    public string Name => spec.Name;

    public VirtualRig Rig { get; }

    /// <summary>Null while the board reboots.</summary>
    public AgentNode? Node { get; private set; }

    /// <summary>The true time at which, by its clock of late, the run started; null until it runs.</summary>
    public long? BelievedStartUs => Volatile.Read(ref believedStartUs) is not 0 and long us ? us : null;

    long IClock.NowUs
    {
        get
        {
            long nowUs = HostClock.NowUs;
            polledUs ??= nowUs;
            return clock.At(nowUs);
        }
    }

    public static async Task<VirtualBoard> ConnectAsync(
        BrokerEndpoint broker,
        Testbed testbed,
        VirtualSpec spec,
        CancellationToken cancellation
    )
    {
        MqttClientOptionsBuilder options = broker
            .OptionsFor(spec.Name)
            .WithWillTopic(Topics.Status(spec.Name))
            .WithWillPayload(Will(spec))
            .WithWillRetain();
        return new VirtualBoard(testbed, spec, await MqttConnection.OpenAsync(broker, options, [], cancellation));
    }

    /// <summary>Does what is due now. For one thread.</summary>
    /// <returns>The true time by which to call again.</returns>
    public long Act()
    {
        long nowUs = HostClock.NowUs;
        long eventUs = EventTime(nowUs);
        polledUs = null;
        if (reboots.TryPeek(out FaultEvent? reboot) && eventUs >= Microseconds.Of(reboot.AtS))
        {
            bootUs = nowUs + Microseconds.Of(Math.Min(reboots.Dequeue().ForS, testbed.DurationS));
            GoDown();
        }

        if (Node is null)
        {
            while (connection.TryReceive(out _)) { }

            if (nowUs >= bootUs)
            {
                Boot(nowUs);
            }

            return bootUs;
        }

        link.Collect(nowUs, eventUs);
        long stalledUs = eventUs < 0 ? 0 : stalls!.Resume(eventUs) - eventUs;
        if (stalledUs > 0)
        {
            return nowUs + stalledUs;
        }

        Node.Poll();
        if (Node.Life.Running?.Pacer is Pacer pacer)
        {
            Volatile.Write(ref believedStartUs, clock.When(pacer.DeadlineUs) - pacer.TimeUs(pacer.Step));
        }

        if (Rig.StartUs == Microseconds.Never && Node.Life.Running is Run run)
        {
            Rig.Start(run.Pacer, clock);
            stalls = new LoopStalls(testbed, spec.Agent.Id);
            reboots = new(
                testbed
                    .Events.OfType<FaultEvent>()
                    .Where(fault => fault.Kind == FaultKind.Reboot && fault.Hits(spec.Agent.Id))
            );
        }

        return clock.When(Node.WakeUs);
    }

    /// <summary>Only once nothing calls <see cref="Act"/> any more.</summary>
    public ValueTask DisposeAsync()
    {
        GoDown();
        return connection.DisposeAsync();
    }

    // An empty retained message deletes the status, also when the broker publishes it for a process that was killed.
    private static byte[] Will(VirtualSpec spec) => spec.Lasting ? Encoding.ASCII.GetBytes(Board.Will(spec.Name)) : [];

    // The file's faults end with the board's part in the run, or one that lasts for ever would keep it from the next.
    private long EventTime(long nowUs)
    {
        long timeUs = nowUs - Rig.StartUs;
        bool takesPart = Node?.Life.State switch
        {
            NodeState.Running => true,
            NodeState.Stopped or NodeState.Fault => false,
            _ => timeUs < Microseconds.Of(testbed.DurationS),
        };
        return takesPart ? timeUs : -Microseconds.Never;
    }

    [MemberNotNull(nameof(clock), nameof(link))]
    private void Boot(long atUs)
    {
        clock = new DriftingClock(() => HostClock.NowUs, atUs, drift);
        link = new VirtualLink(connection, links, LinkModel.NodeOf(spec.Agent.Id), clock, Rig);
        Node = new AgentNode(new Board(Name, spec.Kind, this, link, Rig) { Benchmarks = new BenchmarkStarter(null) });
    }

    private void GoDown()
    {
        Rig.CloseAll();
        Node = null;
        connection.Publish(Topics.Status(Name), Will(spec), retain: true);
    }
}
