using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds.Kinds;

namespace Entrain.Leader;

/// <summary>How far the host has brought one board.</summary>
internal enum BoardStage
{
    /// <summary>Until it confirms its design by checksum.</summary>
    Configuring,

    /// <summary>Until its clock is known, and the start is chosen.</summary>
    Synchronising,

    Starting,
    Running,

    /// <summary>Known not to be driving in this run.</summary>
    Ended,
}

/// <summary>
/// Leads one board through a run. Every command is repeated until the board's status shows that it took effect.
/// </summary>
internal sealed class BoardSession
{
    private const long RetryUs = Microseconds.Second / 4;

    /// <summary>A board needs a while to check a design, and copies must not pile up in its heap.</summary>
    private const long ConfigureRetryUs = 2 * Microseconds.Second;

    private const long ShortestSyncUs = 2 * Microseconds.Second;
    private const long PatientSyncUs = 12 * Microseconds.Second;
    private const int WantedStamps = 16;
    private const int FewestStamps = 3;

    private readonly RunContext context;
    private readonly AgentDesign design;
    private readonly BoardFeed feed;
    private readonly string topic;
    private readonly ClockKeeper clockKeeper;
    private readonly LeaseKeeper leaseKeeper;
    private byte[] designBytes;
    private int lacking;
    private bool stopping;
    private bool hasStarted;
    private long stageSinceUs;
    private long nextCommandUs;
    private double? stoppedAtS;
    private double? newZeroAtS;

    public BoardSession(RunContext context, int agentIndex, AgentDesign design, Seat seat, ISampleSink? sink)
    {
        this.context = context;
        this.design = design;
        Seat = seat;
        topic = Topics.Command(seat.Board);
        designBytes = design.Bytes;
        feed = new BoardFeed(
            context,
            new AgentOutcome(AgentId, seat.Board, seat.Platform),
            new TelemetryReader(context.Testbed, agentIndex, design.Node, context.Exosystem, sink)
        );
        leaseKeeper = new LeaseKeeper(context, design.Node, feed);
        clockKeeper = new ClockKeeper(context, design.Spec, agentIndex, feed, topic);
    }

    /// <summary>
    /// Raised when the board is back after a time in which it may have missed states, or not sent its own.
    /// </summary>
    public event Action<BoardSession>? Returned;

    public Seat Seat { get; }

    public int AgentId => design.Spec.Id;

    public BoardStage Stage { get; private set; }

    /// <summary>The newest that was not a last will; null until the board has been heard.</summary>
    public BoardStatus? Status { get; private set; }

    public bool Online { get; private set; }

    /// <summary>The host's time of its last message.</summary>
    public long HeardUs { get; set; }

    /// <summary>Whether it has been told to start, and has not said that it stopped.</summary>
    public bool MayBeDriving => Stage is BoardStage.Starting or BoardStage.Running;

    /// <summary>Why this board cannot take part, once that is known.</summary>
    public string? Problem { get; private set; }

    public ClockModel Clock => feed.Clock.Model;

    public string Name => $"board {Seat.Board} ({design.Spec.Title})";

    public bool IsSynchronised
    {
        get
        {
            long waitedUs = context.Link.NowUs - stageSinceUs;
            return Stage == BoardStage.Synchronising
                && Clock.IsUsable
                && waitedUs >= ShortestSyncUs
                && feed.Clock.Stamps >= (waitedUs < PatientSyncUs ? WantedStamps : FewestStamps);
        }
    }

    /// <summary>The neighbours that this board is told not to hear.</summary>
    public IReadOnlyCollection<int> Cuts => leaseKeeper.Cuts;

    /// <summary>The ids of the nodes that it hears in any graph.</summary>
    public IReadOnlyList<int> Neighbours => design.Node.Network.Neighbours;

    /// <summary>Whether it can follow a neighbour that sends on events, and the run may do so.</summary>
    public bool UsesEvents => Features.Has(WantedFeatures & (Status?.FeatureSet ?? Features.None), Feature.Events);

    private int WantedFeatures =>
        FeatureSections.In(design.Node)
        | (context.Testbed.Network.SendsOnEvents ? Features.Only(Feature.Events) : Features.None);

    /// <summary>The first release refuses a design with sections, so the board must say what it reads.</summary>
    private bool AwaitsFeatures =>
        Status is null && (FeatureSections.In(design.Node) | FeatureSections.Needed(design.Node)) != Features.None;

    public void Cut(int from, bool cut)
    {
        leaseKeeper.Cut(from, cut);
        nextCommandUs = Stage == BoardStage.Running ? 0 : nextCommandUs;
    }

    /// <summary>Has the board send its state again, if it sends on events.</summary>
    public void RequestState()
    {
        if (UsesEvents)
        {
            clockKeeper.RequestState();
        }
    }

    /// <summary>From now on the board is told to stop, and its lease is not renewed.</summary>
    public void Stop()
    {
        stopping = true;
        nextCommandUs = 0;

        // One that was never heard from was never started.
        Stage = Status is null ? BoardStage.Ended : Stage;
    }

    public void Tick()
    {
        long nowUs = context.Link.NowUs;
        if (Stage == BoardStage.Ended)
        {
            return;
        }

        if (!stopping && Stage != BoardStage.Configuring)
        {
            clockKeeper.Tick(nowUs, Stage == BoardStage.Running ? nowUs - stageSinceUs : null, UsesEvents);
            if (context.StartUs is not null && IsSynchronised)
            {
                Enter(BoardStage.Starting);
            }
        }

        if (nowUs >= nextCommandUs)
        {
            (byte[]? command, long waitUs) = NextCommand(nowUs);
            nextCommandUs = nowUs + waitUs;
            if (command is not null)
            {
                context.Link.Publish(topic, command);
            }
        }
    }

    public void ReceiveData(byte[] message, long arrivedUs)
    {
        long gaps = feed.Gaps;
        feed.Receive(message, arrivedUs, started: Stage >= BoardStage.Starting);
        if (feed.Gaps > gaps)
        {
            Returned?.Invoke(this);
        }
    }

    public void ReceiveStatus(BoardStatus status)
    {
        if (Online != status.Online && Stage == BoardStage.Running)
        {
            context.Note(
                status.Online ? "online" : "offline",
                $"{Name} is {(status.Online ? "back on" : "off")} the broker"
            );
        }

        Online = status.Online;
        if (!status.Online || Stage == BoardStage.Ended)
        {
            return;
        }

        // A fault is cleared as soon as it is seen, and the design follows as soon as nothing holds it back.
        if (
            Stage == BoardStage.Configuring
            && (AwaitsFeatures || (Status?.State == NodeState.Fault) != (status.State == NodeState.Fault))
        )
        {
            nextCommandUs = 0;
        }

        Status = status;
        if (status.Protocol != Wire.Version)
        {
            Refuse($"speaks protocol {status.Protocol} and this host speaks {Wire.Version}; deploy matching firmware");
        }
        else if (AgentId == 0 && !Features.Has(status.FeatureSet, Feature.Leader))
        {
            Refuse("has older firmware, which cannot lead; 'entrain deploy' updates it");
        }
        else if (status.Run == context.Run && status.State != NodeState.Idle)
        {
            FollowOwnRun(status);
        }
        else
        {
            FollowStranger(status);
        }

        if (Stage == BoardStage.Configuring)
        {
            AdaptTo(status.FeatureSet);
        }
    }

    public AgentOutcome Outcome()
    {
        bool ours = Status?.Run == context.Run;
        return feed.Outcome() with
        {
            Online = Online,
            State = ours ? Status?.State ?? NodeState.Idle : NodeState.Idle,
            Cause = ours ? Status!.Cause : StopCause.None,
            StoppedAtS = stoppedAtS,
            NewZeroAtS = newZeroAtS,
        };
    }

    private void AdaptTo(int features)
    {
        if ((FeatureSections.Needed(design.Node) & ~features) is not Features.None and int missing)
        {
            Refuse(OlderFirmware.Refusal(missing));
            return;
        }

        int lacks = WantedFeatures & ~features;
        if (lacks == lacking)
        {
            return;
        }

        lacking = lacks;
        designBytes = DesignCodec.Encode(design.Node, features);
        if (lacks != Features.None)
        {
            context.Note(RunNote.OlderFirmware, $"{Name} {OlderFirmware.Describe(lacks)}");
        }
    }

    private void FollowOwnRun(BoardStatus status)
    {
        if (status.State is NodeState.Stopped or NodeState.Fault)
        {
            stoppedAtS = Microseconds.ToSeconds(
                Microseconds.OfStep(context.Testbed, Math.Clamp(status.Step, 0, context.Testbed.Steps))
            );
            Enter(BoardStage.Ended);
            if (status.Cause != StopCause.Finished && !(stopping && status.Cause == StopCause.StopCommand))
            {
                string detail = status.Detail.Length > 0 ? $" ({status.Detail})" : "";
                context.Note(
                    new RunNote(
                        stoppedAtS.Value,
                        status.State == NodeState.Fault ? "fault" : "stop",
                        $"{Name} stopped: {status.CauseName}{detail}"
                    )
                );
            }
        }
        else if (status.Design != DesignCodec.ChecksumOf(designBytes))
        {
            Refuse("confirmed a design with the wrong checksum");
        }
        else if (status.State == NodeState.Configured && Stage == BoardStage.Configuring)
        {
            Enter(BoardStage.Synchronising);
        }
        else if (status.State == NodeState.Running && Stage == BoardStage.Starting)
        {
            if (hasStarted)
            {
                context.Note("rejoin", $"{Name} has rejoined");
            }

            hasStarted = true;
            Enter(BoardStage.Running);
            if (context.TimeUs > 0)
            {
                Returned?.Invoke(this);
            }
        }
    }

    // The board is idle, or in some other run.
    private void FollowStranger(BoardStatus status)
    {
        if (stopping)
        {
            Enter(BoardStage.Ended);
        }
        else if (status.Refused == context.Run)
        {
            Refuse($"refused its design: {status.Detail}");
        }
        else if (
            status.State == NodeState.Running
            || (status.State == NodeState.Configured && Stage != BoardStage.Configuring)
        )
        {
            Refuse("is in use by another run");
        }
        else if (Stage != BoardStage.Configuring)
        {
            bool again = context.StartUs is null || context.Testbed.MayRejoin(design.Spec);
            bool lostZero = context.StartUs is not null && design.Spec.LosesZero();
            newZeroAtS ??= again && lostZero ? Microseconds.ToSeconds(context.TimeUs) : null;
            string sequel =
                again ? (lostZero ? ", and its encoder counts from a new zero" : "")
                : context.Testbed.Run.Rejoin ? ", which lost its encoder's zero, and run.accept_new_zero is not set"
                : ", and run.rejoin is not set";
            context.Note("reboot", $"{Name} has rebooted{sequel}");
            feed.Restart();
            Enter(again ? BoardStage.Configuring : BoardStage.Ended);
        }
    }

    private (byte[]? Command, long WaitUs) NextCommand(long nowUs)
    {
        if (stopping)
        {
            return (Commands.Stop(context.Run), RetryUs);
        }

        switch (Stage)
        {
            case BoardStage.Configuring when Status?.State == NodeState.Fault:
                context.Note("clear", $"{Name} had the fault {Status.CauseName} latched, which this run clears");
                return (Commands.Clear(Status.Ticket), ConfigureRetryUs);
            case BoardStage.Configuring when AwaitsFeatures:
                return (Commands.AskForStatus(), RetryUs);
            case BoardStage.Configuring:
                return (Commands.Configure(context.Run, designBytes), ConfigureRetryUs);
            case BoardStage.Starting:
                return (StartCommand(nowUs).Encode(), RetryUs);
            case BoardStage.Running:
                return leaseKeeper.Next(nowUs, stageSinceUs, UsesEvents);
            default:
                return (null, RetryUs);
        }
    }

    private StartCommand StartCommand(long nowUs) =>
        new()
        {
            Run = context.Run,
            Ticket = Status!.Ticket,
            Design = DesignCodec.ChecksumOf(designBytes),
            SentUs = nowUs,
            StartUs = context.StartUs!.Value,
            Steps = context.Testbed.Steps,
            LeaseMs = (int)
                Math.Clamp(Math.Round(context.Testbed.Run.LeaseS * 1000), 1, Protocol.StartCommand.MaxLeaseMs),
            DriveOff = context.DriveOff,
            OnEvents = UsesEvents && !context.PeriodicSenders.Contains(AgentId),
            Clock = Clock,
        };

    private void Refuse(string problem)
    {
        Problem = $"{Name} {problem}";
        Enter(BoardStage.Ended);
    }

    private void Enter(BoardStage stage)
    {
        Stage = stage;
        stageSinceUs = context.Link.NowUs;
        nextCommandUs = 0;
    }
}
