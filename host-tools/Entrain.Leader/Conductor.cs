using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;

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
/// Node 0: takes a set of boards through one run, leads them, and stops them. It does no I/O and keeps no thread, so
/// the simulator and a live run drive the same code: pass on each message, and call <see cref="Tick"/> by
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

    private readonly RunContext context;
    private readonly BoardSession[] boards;
    private readonly Dictionary<string, BoardSession>.AlternateLookup<ReadOnlySpan<char>> byName;
    private readonly Dictionary<int, BoardSession> byId;
    private readonly LeaderPublisher leader;
    private readonly List<string> problems = [];
    private readonly long endUs;
    private long phaseSinceUs;
    private long nextRoundUs;
    private bool allStarted;

    /// <param name="seats">One per agent, in the testbed's order.</param>
    /// <param name="sink">Takes the boards' telemetry; null to leave it unread.</param>
    public Conductor(RunContext context, TestbedDesign design, IReadOnlyList<Seat> seats, ISampleSink? sink)
    {
        this.context = context;
        boards =
        [
            .. design.Agents.Select((agent, index) => new BoardSession(context, index, agent, seats[index], sink)),
        ];
        byName = boards
            .ToDictionary(board => board.Seat.Board, StringComparer.Ordinal)
            .GetAlternateLookup<ReadOnlySpan<char>>();
        leader = new LeaderPublisher(context, design.Agents[0].Node.Network.ExchangeStepsQ);
        byId = boards.ToDictionary(board => board.AgentId);
        Array.ForEach(boards, board => board.Returned += RequestStatesAround);
        endUs = Microseconds.OfStep(context.Testbed, context.Testbed.Steps);
        phaseSinceUs = context.Link.NowUs;
    }

    public RunPhase Phase { get; private set; }

    public Exosystem Exosystem => context.Exosystem;

    /// <summary>In the testbed's order.</summary>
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
        Phase == RunPhase.Running ? Math.Min(nextRoundUs, context.StartUs!.Value + leader.DueUs) : nextRoundUs;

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
            leader.Speak();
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

    public RunOutcome Outcome() => new([.. boards.Select(board => board.Outcome())], context.Log);

    // Otherwise the board, or those who hear it, would wait for the next refresh.
    private void RequestStatesAround(BoardSession returned)
    {
        returned.RequestState();
        foreach (int id in returned.Neighbours)
        {
            if (id == 0)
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
        else if (
            context.TimeUs > endUs + EndGraceUs
            || Array.TrueForAll(boards, board => board.Stage == BoardStage.Ended)
        )
        {
            Stop(null);
        }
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
