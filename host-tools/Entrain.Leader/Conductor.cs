using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Leader;

internal enum RunPhase
{
    /// <summary>Sending designs and synchronising clocks.</summary>
    Preparing,

    /// <summary>The start has been chosen; it may still be a moment away.</summary>
    Running,

    Stopping,
    Ended,
}

/// <summary>
/// Takes a set of boards through one run, leads them unless a board does, and stops them. It does no I/O and keeps no
/// thread, so the simulator and a live run drive the same code: pass on each message, and call <see cref="Tick"/> by
/// <see cref="WakeUs"/>.
/// </summary>
internal sealed class Conductor
{
    /// <summary>About 20 ms, and a prime so that it keeps step with nothing else.</summary>
    private const long RoundUs = 19_391;

    private const long PrepareTimeoutUs = 30 * Microseconds.Second;

    /// <summary>Time for a start command to be repeated a few times, even through Wi-Fi's power saving.</summary>
    private const long StartLeadUs = Microseconds.Second;

    private const long StartTimeoutUs = 10 * Microseconds.Second;

    /// <summary>Boards end by themselves; this long after the last step, any that has not said so is told to.</summary>
    private const long EndGraceUs = Microseconds.Second;

    private const long StopTimeoutUs = 5 * Microseconds.Second;

    /// <summary>A board that was never started is told to stop too, but nothing hangs on its answer.</summary>
    private const long ReleaseTimeoutUs = Microseconds.Second;

    /// <summary>A running board sends its status at least this often.</summary>
    private const long LongestSilenceUs = 5 * Microseconds.Second;

    private readonly RunContext context;
    private readonly BoardSession[] boards;
    private readonly Dictionary<string, BoardSession>.AlternateLookup<ReadOnlySpan<char>> byName;
    private readonly Dictionary<int, BoardSession> byId;

    /// <summary>Null when node 0 has a board, which then speaks for itself.</summary>
    private readonly LeaderPublisher? leader;

    /// <summary>Null unless the followers' samples are read, and the leader measures a shaft.</summary>
    private readonly ShaftJoin? join;

    private readonly List<string> problems = [];
    private readonly long endUs;
    private long phaseSinceUs;
    private long nextRoundUs;
    private bool allStarted;

    /// <param name="seats">One per agent, in the testbed's order, and then the leader's.</param>
    /// <param name="sink">Takes the boards' telemetry; null to leave it unread.</param>
    /// <param name="shaftSink">Takes a measured shaft's rows when the other telemetry is left unread.</param>
    public Conductor(
        RunContext context,
        TestbedDesign design,
        IReadOnlyList<Seat> seats,
        ISampleSink? sink,
        ISampleSink? shaftSink = null
    )
    {
        this.context = context;
        Testbed testbed = context.Testbed;
        join = sink is not null && testbed.MeasuresShaft ? new ShaftJoin(testbed, sink) : null;
        boards =
        [
            .. design.Agents.Select(
                (agent, index) => new BoardSession(context, index, agent, seats[index], join ?? sink)
            ),
        ];
        if (testbed.Leader is null)
        {
            leader = new LeaderPublisher(context, design.Agents[0].Node.Network.ExchangeStepsQ);
        }
        else
        {
            ShaftWatch? watch = testbed.MeasuresShaft
                ? new(context, join ?? shaftSink, isTruthKnown: join is null)
                : null;
            boards =
            [
                .. boards,
                new(context, boards.Length, LeaderDesigner.Design(testbed, testbed.Leader), seats[^1], watch),
            ];
        }

        byName = boards
            .ToDictionary(board => board.Seat.Board, StringComparer.Ordinal)
            .GetAlternateLookup<ReadOnlySpan<char>>();
        byId = boards.ToDictionary(board => board.AgentId);
        Array.ForEach(boards, board => board.Returned += RequestStatesAround);
        endUs = Microseconds.OfStep(context.Testbed, context.Testbed.Steps);
        phaseSinceUs = context.Link.NowUs;
    }

    public RunPhase Phase { get; private set; }

    public Exosystem Exosystem => context.Exosystem;

    /// <summary>In the testbed's order, and then the leader's.</summary>
    public IReadOnlyList<BoardSession> Boards => boards;

    /// <summary>Why the run could not start, and which boards did not answer the stop.</summary>
    public IReadOnlyList<string> Problems => problems;

    /// <summary>What the host must subscribe to. Nothing of another run's boards matches.</summary>
    public IEnumerable<string> Filters =>
        [
            Topics.StopAll,
            $"{Topics.StatePrefix}{context.Run}/{Topics.Any}/{Topics.Any}",
            .. boards.SelectMany(board => new[] { Topics.Status(board.Seat.Board), Topics.Data(board.Seat.Board) }),
        ];

    /// <summary>The host's time at which there is next something to send.</summary>
    public long WakeUs =>
        Phase == RunPhase.Running && leader is not null
            ? Math.Min(nextRoundUs, context.StartUs!.Value + leader.DueUs)
            : nextRoundUs;

    /// <param name="arrivedUs">The host's clock, taken as close to the socket as can be.</param>
    public void Receive(string topic, byte[] payload, long arrivedUs, bool retained)
    {
        if (topic == Topics.StopAll)
        {
            if (payload.Length > 0)
            {
                Stop(
                    retained
                        ? $"a stop is retained on {Topics.StopAll}; publish an empty retained message there to lift it"
                        : $"a stop was published on {Topics.StopAll}"
                );
            }
        }
        // What is retained may be from long ago, and a board that is there repeats its status anyway.
        else if (!retained && byName.TryGetValue(topic.AsSpan(topic.LastIndexOf('/') + 1), out BoardSession? board))
        {
            board.HeardUs = arrivedUs;
            if (!topic.StartsWith(Topics.StatusPrefix, StringComparison.Ordinal))
            {
                board.ReceiveData(payload, arrivedUs);
            }
            else if (BoardStatus.Parse(payload) is BoardStatus status)
            {
                board.ReceiveStatus(status);
            }
        }
    }

    public void Tick()
    {
        long nowUs = context.Link.NowUs;
        if (Phase == RunPhase.Running)
        {
            leader?.Speak();
        }

        if (nowUs < nextRoundUs || Phase == RunPhase.Ended)
        {
            return;
        }

        nextRoundUs = nowUs + RoundUs;
        switch (Phase)
        {
            case RunPhase.Preparing:
                Prepare(nowUs);
                break;
            case RunPhase.Running:
                Supervise();
                break;
            default:
                AwaitStops(nowUs);
                break;
        }

        foreach (BoardSession board in boards)
        {
            board.Tick();
        }

        join?.Flush(all: Phase == RunPhase.Ended);
    }

    /// <summary>Tells every board to stop, until each has answered or is given up on.</summary>
    /// <param name="reason">For the log; null at a run's natural end.</param>
    public void Stop(string? reason)
    {
        if (Phase >= RunPhase.Stopping)
        {
            return;
        }

        if (reason is not null)
        {
            context.Note("stop", reason);
        }

        Enter(RunPhase.Stopping);
        nextRoundUs = 0;
        foreach (BoardSession board in boards)
        {
            board.Stop();
        }
    }

    public RunOutcome Outcome() =>
        new([.. boards.Where(board => board.AgentId != 0).Select(board => board.Outcome())], context.Log)
        {
            Leader = byId.GetValueOrDefault(0)?.Outcome(),
        };

    // Otherwise the board, or those who hear it, would wait for the next refresh.
    private void RequestStatesAround(BoardSession returned)
    {
        returned.RequestState();
        foreach (int id in returned.Neighbours)
        {
            if (id == 0 && leader is not null)
            {
                leader.RequestState();
            }
            else
            {
                byId[id].RequestState();
            }
        }
    }

    private void Prepare(long nowUs)
    {
        if (Array.Exists(boards, board => board.Stage == BoardStage.Ended))
        {
            Refuse(
                boards
                    .Where(board => board.Stage == BoardStage.Ended)
                    .Select(board =>
                        board.Problem ?? $"{board.Name} stopped before the start: {board.Status?.CauseName}"
                    )
            );
        }
        else if (Array.TrueForAll(boards, board => board.IsSynchronised))
        {
            context.PeriodicSenders.UnionWith(
                boards.Where(board => !board.UsesEvents).SelectMany(board => board.Neighbours)
            );
            context.StartUs = nowUs + StartLeadUs;
            Enter(RunPhase.Running);
        }
        else if (nowUs - phaseSinceUs > PrepareTimeoutUs)
        {
            Refuse(
                boards
                    .Where(board => !board.IsSynchronised)
                    .Select(board =>
                        board.Name
                        + (
                            board.Status is null || !board.Online ? " is missing"
                            : board.Stage == BoardStage.Configuring ? " did not confirm its design"
                            : " answered too few clock messages to be synchronised"
                        )
                    )
            );
        }
    }

    private void Supervise()
    {
        allStarted = allStarted || Array.TrueForAll(boards, board => board.Stage >= BoardStage.Running);
        if (
            !allStarted
            && context.TimeUs > StartTimeoutUs
            && Array.Exists(boards, board => board.Stage == BoardStage.Starting)
        )
        {
            Refuse(
                boards
                    .Where(board => board.Stage == BoardStage.Starting)
                    .Select(board => $"{board.Name} did not confirm the start")
            );
        }
        else if (
            Array.Find(boards, board => board.Stage == BoardStage.Ended && board.Status?.Cause == StopCause.StopButton)
            is BoardSession pressed
        )
        {
            Stop($"the stop button of {pressed.Name} was pressed");
        }
        else if (byId.GetValueOrDefault(0) is BoardSession own && Departure(own) is string how)
        {
            // The followers would go on along the last state that they heard, whatever the shaft does.
            Report(RunNote.LeaderLost, [$"{own.Name} {how}, so the run is stopped"]);
            Stop(null);
        }
        else if (
            context.TimeUs > endUs + EndGraceUs
            || Array.TrueForAll(boards, board => board.Stage == BoardStage.Ended)
        )
        {
            Stop(null);
        }
    }

    private string? Departure(BoardSession own)
    {
        long silentUs = context.Link.NowUs - own.HeardUs;
        return own.Status?.Cause == StopCause.Finished && own.Stage == BoardStage.Ended ? null
            : own.Stage == BoardStage.Ended ? "has left the run"
            : silentUs > Microseconds.Of(context.Testbed.Run.LeaseS) + LongestSilenceUs ? "is no longer heard"
            : null;
    }

    private void AwaitStops(long nowUs)
    {
        BoardSession[] silent = Array.FindAll(boards, board => board.MayBeDriving);
        if (
            Array.TrueForAll(boards, board => board.Stage == BoardStage.Ended)
            || nowUs - phaseSinceUs > (silent.Length > 0 ? StopTimeoutUs : ReleaseTimeoutUs)
        )
        {
            Report(
                RunNote.Silent,
                silent.Select(board =>
                    $"{board.Name} did not answer the stop; it turns off by itself when its lease of "
                    + $"{context.Testbed.Run.LeaseS} s ends"
                )
            );
            Enter(RunPhase.Ended);
        }
    }

    private void Refuse(IEnumerable<string> reasons)
    {
        Report(RunNote.Refused, reasons);
        Stop(null);
    }

    private void Report(string kind, IEnumerable<string> texts)
    {
        foreach (string text in texts)
        {
            problems.Add(text);
            context.Note(kind, text);
        }
    }

    private void Enter(RunPhase phase)
    {
        Phase = phase;
        phaseSinceUs = context.Link.NowUs;
    }
}
