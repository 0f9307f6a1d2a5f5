using Entrain.Design.Costs;
using Entrain.Design.Synthesis;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Simulation.Network;
using Entrain.Testbeds;

namespace Entrain.Simulation;

/// <summary>
/// A whole run in simulated time: node 0 and the boards' real code, exchanging real bytes. The seed fixes everything.
/// </summary>
internal sealed class Simulator
{
    /// <summary>There is no other run on a simulated broker.</summary>
    public const int RunId = 1;

    /// <summary>How long each agenda runs before the next has its turn; shorter than the lead of a start.</summary>
    private const long StretchUs = Microseconds.Second / 4;

    private readonly Testbed testbed;
    private readonly RunContext context;
    private readonly SimulatedBoard[] boards;
    private readonly Agenda[] agendas;

    /// <param name="tap">May wrap each board's clock, link and pins, to watch them.</param>
    /// <param name="timing">Makes work take time on every board that is not virtual.</param>
    public Simulator(
        Testbed testbed,
        TestbedDesign design,
        ISampleSink sink,
        Func<Board, Board>? tap = null,
        BoardTiming? timing = null
    )
    {
        this.testbed = testbed;
        Exosystem exosystem = Exosystem = new Exosystem(testbed);
        Broker = new SimulatedBroker(new LinkModel(testbed, Seeds.For(testbed.Seed, RandomStream.Link, 0)), Time);
        IReadOnlyList<AgentDesign> nodes = LeaderDesigner.WithLeader(testbed, design.Agents);
        boards =
        [
            .. Enumerable
                .Range(0, testbed.Nodes.Count)
                .Select(index => new SimulatedBoard(
                    testbed,
                    index,
                    exosystem,
                    Time,
                    Broker,
                    sink,
                    tap,
                    timing is null || nodes[index].Spec.Virtual ? null : timing.CostsOf(nodes[index].Node)
                )),
        ];
        context = new RunContext(testbed, RunId, exosystem, new SimulatedHostLink(Broker, Time));
        Conductor = new Conductor(
            context,
            design,
            [.. boards.Select(board => new Seat(board.Name, Platform.Simulated))],
            sink: null,
            shaftSink: sink
        );
        agendas = Agenda.For(testbed, Time.NowUs);
    }

    public SimulatedTime Time { get; } = new();

    public Exosystem Exosystem { get; }

    public SimulatedBroker Broker { get; }

    public Conductor Conductor { get; }

    /// <summary>In the testbed's order, and then the leader's.</summary>
    public IReadOnlyList<SimulatedBoard> Boards => boards;

    /// <summary>
    /// Simulates the whole file. When cancelled, it stops the boards and returns what has happened so far.
    /// </summary>
    /// <exception cref="InputException">The link is so bad that the run cannot start.</exception>
    public static RunOutcome Run(
        Testbed testbed,
        TestbedDesign design,
        ISampleSink sink,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => new Simulator(testbed, design, sink).Finish(progress, cancellation);

    /// <summary>Goes on until a time since the start.</summary>
    public void RunUntil(double timeS)
    {
        long untilUs = Microseconds.Of(timeS);
        Func<int, long, long> act = Act;
        while (Time.SinceStartUs < untilUs)
        {
            long endUs = Math.Min(Time.NowUs + StretchUs, Time.StartUs + untilUs);
            foreach (Agenda agenda in agendas)
            {
                agenda.RunThrough(endUs, act);
            }

            Time.NowUs = endUs;
        }
    }

    /// <summary>Goes on to the end.</summary>
    public RunOutcome Finish(IProgress<double>? progress = null, CancellationToken cancellation = default)
    {
        for (
            double timeS = Math.Max(0, Microseconds.ToSeconds(Time.SinceStartUs));
            !IsOver(cancellation);
            timeS += Microseconds.ToSeconds(StretchUs)
        )
        {
            RunUntil(timeS);
            progress?.Report(Math.Min(1, timeS / testbed.DurationS));
            if (cancellation.IsCancellationRequested)
            {
                Conductor.Stop("the simulation was interrupted");
            }
        }

        foreach (
            FaultEvent fault in testbed
                .Events.OfType<FaultEvent>()
                .Where(fault => Microseconds.Of(fault.AtS) <= Time.SinceStartUs)
        )
        {
            context.Note(
                RunNote.Of(fault, fault.Agents.Count == 0 ? "" : $", agent {string.Join(", ", fault.Agents)}")
            );
        }

        RunOutcome seen = Conductor.Outcome();
        return seen with
        {
            Agents = [.. seen.Agents.Select((agent, index) => boards[index].Correct(agent))],
            Leader = seen.Leader is null ? null : boards[^1].Correct(seen.Leader),
        };
    }

    private bool IsOver(CancellationToken cancellation) =>
        Conductor.Phase == RunPhase.Ended
        && (cancellation.IsCancellationRequested || Array.TrueForAll(boards, board => board.IsDone));

    private long Act(int who, long atUs)
    {
        Time.NowUs = atUs;
        return who == Agenda.Host ? ActHost() : boards[who].Act();
    }

    private long ActHost()
    {
        while (Broker.Host.TryTake(Time.NowUs, out Delivery delivery))
        {
            Conductor.Receive(delivery.Topic, delivery.Payload, delivery.ArrivalUs, retained: false);
        }

        Conductor.Tick();
        if (context.StartUs is null && Conductor.Phase == RunPhase.Ended)
        {
            throw new InputException(
                testbed.File,
                [
                    .. Conductor
                        .Problems.Take(10)
                        .Select(problem => new Problem(
                            "network.simulated",
                            testbed.Lines.GetValueOrDefault("network.simulated"),
                            $"the run could not start: {problem}"
                        )),
                ]
            );
        }

        Time.StartUs = context.StartUs ?? Time.StartUs;
        return Conductor.Phase == RunPhase.Ended
            ? Time.NowUs + Microseconds.Second
            : Math.Max(Conductor.WakeUs, Time.NowUs + 1);
    }
}
