using System.Text;
using Entrain.Design.Costs;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Simulation.Network;
using Entrain.Simulation.Plants;
using Entrain.Simulation.Processor;
using Entrain.Testbeds;

namespace Entrain.Simulation;

/// <summary>The real node code on a simulated clock, link and rig, with the file's reboots and stalls.</summary>
internal sealed class SimulatedBoard
{
    private readonly Testbed testbed;
    private readonly int id;
    private readonly SimulatedTime time;
    private readonly SimulatedBroker broker;
    private readonly Func<Board, Board>? tap;
    private readonly TrueTrace trace;
    private readonly LoopStalls stalls;
    private readonly Queue<FaultEvent> reboots;
    private readonly double drift;
    private readonly long periodUs;
    private readonly long endUs;

    /// <summary>Null, like the thread, when work takes no time.</summary>
    private readonly Interpreter? interpreter;
    private ControlThread? thread;
    private DriftingClock clock;
    private SimulatedBoardLink? link;

    /// <summary>While the board is down: when it comes back, since the start.</summary>
    private long bootUs;

    /// <summary>While no node takes steps: when the next row is due, since the start.</summary>
    private long nextIdleRowUs;

    private double? stoppedAtS;
    private double? clockErrorS;

    public SimulatedBoard(
        Testbed testbed,
        int agentIndex,
        Exosystem exosystem,
        SimulatedTime time,
        SimulatedBroker broker,
        ISampleSink sink,
        Func<Board, Board>? tap,
        BoardCosts? costs
    )
    {
        AgentSpec agent = agentIndex < testbed.Agents.Count ? testbed.Agents[agentIndex] : testbed.Leader!;
        this.testbed = testbed;
        this.time = time;
        this.broker = broker;
        this.tap = tap;
        interpreter = costs is null ? null : new Interpreter(costs, time);
        id = agent.Id;
        Name = $"sim-{id}";
        periodUs = Microseconds.OfStep(testbed, 1);
        endUs = Microseconds.OfStep(testbed, testbed.Steps);
        Rig = new RigModel(
            testbed,
            agent,
            Plant.Create(testbed, agent, exosystem),
            () => time.SinceStartUs,
            Seeds.For(testbed.Seed, RandomStream.Noise, id)
        );
        trace = new TrueTrace(agent, agentIndex, Rig.Plant, sink);
        stalls = new LoopStalls(testbed, id);
        reboots = new(
            testbed.Events.OfType<FaultEvent>().Where(fault => fault.Kind == FaultKind.Reboot && fault.Hits(id))
        );

        Random random = Seeds.For(testbed.Seed, RandomStream.Clock, id);
        drift = testbed.Network.Simulated.DriftPpm * 1e-6 * ((2 * random.NextDouble()) - 1);
        clock = Boot(time.NowUs - random.NextInt64(2 * Microseconds.Second, 600 * Microseconds.Second));
    }

    public string Name { get; }

    public RigModel Rig { get; }

    /// <summary>Null while the board is down.</summary>
    public AgentNode? Node { get; private set; }

    /// <summary>Whether its rows have reached the end of the run.</summary>
    public bool IsDone =>
        Node?.Life.Running is null && (nextIdleRowUs >= endUs || Node?.Life.Cause == StopCause.Finished);

    /// <summary>Does what is due now.</summary>
    /// <returns>The true time at which to call again.</returns>
    public long Act()
    {
        long sinceStartUs = time.SinceStartUs;
        if (reboots.TryPeek(out FaultEvent? reboot) && sinceStartUs >= Microseconds.Of(reboot.AtS))
        {
            GoDown(reboots.Dequeue());
        }

        if (Node is null && sinceStartUs >= bootUs)
        {
            clock = Boot(time.NowUs);
        }

        Run? run = Node?.Life.Running;
        if (Node is not null && stalls.Resume(sinceStartUs) == sinceStartUs && !IsEarly(run))
        {
            if (thread is null)
            {
                Node.Poll();
            }
            else
            {
                thread.Act(Node);
            }
        }

        Record(run, sinceStartUs);
        return NextCall(sinceStartUs);
    }

    /// <summary>The host's view, corrected by what only a simulation can know.</summary>
    public AgentOutcome Correct(AgentOutcome outcome) =>
        outcome with
        {
            Online = Node is not null,
            State = Node?.Life.State ?? NodeState.Idle,
            Cause = Node?.Life.Cause ?? StopCause.None,
            StoppedAtS = stoppedAtS,
            ClockErrorS = clockErrorS,
            StepTime = interpreter is null ? null : outcome.StepTime,
            Timing = interpreter?.Summary(),
        };

    private DriftingClock Boot(long atUs)
    {
        var booted = new DriftingClock(() => time.NowUs, atUs, drift);
        link = new SimulatedBoardLink(broker, LinkModel.NodeOf(id), time, booted);
        thread = interpreter is null ? null : new ControlThread(interpreter, time, booted, link);
        var board = new Board(
            Name,
            "simulated",
            thread ?? (IClock)booted,
            thread?.Link ?? link,
            new SimulatedHardware(Rig)
        )
        {
            Probe = trace,
        };
        Node = new AgentNode(tap?.Invoke(board) ?? board);
        return booted;
    }

    private void GoDown(FaultEvent reboot)
    {
        broker.Publish(LinkModel.NodeOf(id), Topics.Status(Name), Encoding.ASCII.GetBytes(Board.Will(Name)));
        link?.Subscribe([]);
        Rig.AllOff();
        nextIdleRowUs = Node?.Life.Running is null ? nextIdleRowUs : time.SinceStartUs;
        Node = null;
        bootUs = Microseconds.Of(reboot.AtS + reboot.ForS);
    }

    // The plant stands still before t = 0, so a board whose clock is ahead takes its first step at 0 and no sooner.
    private bool IsEarly(Run? run) => time.SinceStartUs < 0 && run is not null && clock.NowUs >= run.Pacer.DeadlineUs;

    private void Record(Run? before, long sinceStartUs)
    {
        Run? run = Node?.Life.Running;
        if (before is not null && run is null)
        {
            stoppedAtS = Microseconds.ToSeconds(Math.Clamp(sinceStartUs, 0, endUs));
            clockErrorS = Microseconds.ToSeconds(
                Math.Abs(
                    clock.When(before.Pacer.DeadlineUs) - time.StartUs - Microseconds.OfStep(testbed, before.Pacer.Step)
                )
            );
            nextIdleRowUs = Node!.Life.Cause == StopCause.Finished ? endUs : Math.Max(0, sinceStartUs);
        }

        // A plant goes on moving after its board has stopped, and the trace shows how.
        if (trace.Stepped || (run is null && sinceStartUs >= nextIdleRowUs && nextIdleRowUs < endUs))
        {
            Rig.Update();
            trace.Write();
            nextIdleRowUs = sinceStartUs + periodUs;
        }
    }

    private long NextCall(long sinceStartUs)
    {
        Run? run = Node?.Life.Running;
        long wakeUs =
            Node is null ? time.StartUs + bootUs
            : IsEarly(run) ? time.StartUs
            : thread?.NextUs ?? clock.When(Node.WakeUs);
        wakeUs = stalls.Resume(sinceStartUs) == sinceStartUs ? wakeUs : time.StartUs + stalls.Resume(sinceStartUs);
        if (run is null && nextIdleRowUs < endUs)
        {
            wakeUs = Math.Min(wakeUs, time.StartUs + nextIdleRowUs);
        }

        if (reboots.TryPeek(out FaultEvent? reboot))
        {
            wakeUs = Math.Min(wakeUs, time.StartUs + Microseconds.Of(reboot.AtS));
        }

        return Math.Max(wakeUs, time.NowUs + 1);
    }
}
