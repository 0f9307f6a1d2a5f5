using System.Security.Cryptography;
using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Lab.Dashboard;
using Entrain.Lab.Fleet;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Protocol;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Lab.Live;

/// <summary>
/// One run in real time. Node 0 has a thread of its own, which never touches a disk or a terminal; a second thread
/// passes the samples on. A lab serves one run after another.
/// </summary>
internal sealed class LiveRun : ILiveRun
{
    private const int BeatMs = 200;
    private const double MaxAmplitudeScale = 100;

    /// <summary>Guards node 0, which is written for one thread.</summary>
    private readonly Lock gate = new();

    /// <summary>Two changes of the leader may each be safe, and not together, so one is checked at a time.</summary>
    private readonly Lock changing = new();

    private readonly LiveLab lab;
    private readonly TestbedDesign design;
    private readonly Testbed testbed;
    private readonly HostLink link;
    private readonly RunContext context;
    private readonly Conductor conductor;
    private readonly ClashWatch clashes;
    private readonly Dictionary<string, VirtualBoard> ownBoards;
    private readonly SampleSpool spool = new();
    private readonly List<string> failures = [];
    private double amplitudeScale = 1;
    private long? stoppedUs;
    private int clashesReported;

    /// <param name="driveOff">Whether the boards only rehearse, with their drives off.</param>
    public LiveRun(LiveLab lab, TestbedDesign design, bool driveOff = false)
    {
        this.lab = lab;
        this.design = design;
        testbed = design.Testbed;
        link = new HostLink(lab.Host, testbed, lab.Seats);
        context = new RunContext(testbed, RandomNumberGenerator.GetInt32(1, int.MaxValue), new Exosystem(testbed), link)
        {
            DriveOff = driveOff,
        };
        conductor = new Conductor(context, design, lab.Seats, spool);
        clashes = new ClashWatch(context, lab.Seats);
        ownBoards = lab.Rack.Boards.ToDictionary(board => board.Name);
    }

    public LiveStatus Status
    {
        get
        {
            lock (gate)
            {
                long timeUs = stoppedUs ?? context.TimeUs;
                LivePhase phase = conductor.Phase switch
                {
                    RunPhase.Ended => LivePhase.Ended,
                    RunPhase.Stopping => LivePhase.Stopping,
                    _ => timeUs > 0 ? LivePhase.Running : LivePhase.Starting,
                };
                return new LiveStatus(
                    phase,
                    Math.Min(Microseconds.ToSeconds(timeUs), testbed.DurationS),
                    Outcome(),
                    context.Exosystem.At(timeUs).Beta,
                    amplitudeScale,
                    [.. conductor.Boards.SelectMany(board => board.Cuts.Select(from => (from, board.AgentId)))]
                );
            }
        }
    }

    /// <summary>
    /// Once it has ended: why it could not start or go on, and which boards did not answer the stop. Any of them fails
    /// the run.
    /// </summary>
    public IReadOnlyList<string> Problems => [.. failures, .. conductor.Problems];

    private string Moved => testbed.MeasuresShaft ? "the virtual shaft's" : "the leader's";

    /// <summary>Runs to the end, and returns only when every board has stopped or been given up on.</summary>
    /// <param name="sink">
    /// May be slow. An <see cref="IOException"/> from it or from <paramref name="beat"/> stops the run.
    /// </param>
    /// <param name="beat">Called five times a second, on the sink's thread, after the samples so far.</param>
    /// <param name="cancellation">Stops the motors; the outcome is still returned.</param>
    /// <exception cref="InputException">The run never started.</exception>
    public async Task<RunOutcome> RunAsync(ISampleSink sink, Action<LiveStatus>? beat, CancellationToken cancellation)
    {
        lab.Host.Subscribe(conductor.Filters);
        using CancellationTokenRegistration interrupt = cancellation.Register(() => Stop("the run was interrupted"));
        Task leading = OnOwnThread(Lead);
        try
        {
            await OnOwnThread(() => PassOn(leading, sink, beat));
        }
        finally
        {
            Stop("the host failed");
            await leading;
        }

        RunOutcome outcome = Outcome();
        return context.StartUs is not null
            ? outcome
            : throw new InputException(
                "",
                [
                    .. (Problems.Count > 0 ? Problems : outcome.Log.Select(note => note.Text)).Select(
                        text => new Problem("", 0, $"the run did not start: {Statuses.Printable(text)}")
                    ),
                ]
            );
    }

    public void Stop() => Stop("the dashboard's stop button was pressed");

    /// <param name="reason">For the run's log.</param>
    public void Stop(string reason)
    {
        lock (gate)
        {
            conductor.Stop(reason);
        }
    }

    public void SetFrequency(int tone, double radPerS)
    {
        lock (changing)
        {
            string which = testbed.Bands.Count > 1 ? $"tone {tone + 1}" : "frequency";
            Change(
                present => Retuning.WithTone(testbed, present, tone, radPerS),
                amplitudeScale,
                "frequency",
                $"{Moved} {which} was set to {radPerS:G6} rad/s"
            );
        }
    }

    public void ScaleAmplitude(double scale)
    {
        if (!(scale >= 1 / MaxAmplitudeScale && scale <= MaxAmplitudeScale))
        {
            throw new InputException(
                $"the amplitude must be from {1 / MaxAmplitudeScale} to {MaxAmplitudeScale} times the file's"
            );
        }

        lock (changing)
        {
            Change(
                present => present.S,
                scale,
                "amplitude",
                $"{Moved} amplitude was set to {scale:G6} times the file's"
            );
        }
    }

    public void Cut(int from, int to, bool cut) =>
        Act(timeUs =>
        {
            if (!testbed.Network.Graphs.Any(graph => graph.Any(edge => edge.From == from && edge.To == to)))
            {
                throw new InputException($"no graph has the link {from}->{to}");
            }

            BoardSession board = conductor.Boards.First(each => each.AgentId == to);
            if (board.Cuts.Contains(from) != cut)
            {
                board.Cut(from, cut);
                context.Note(
                    new RunNote(
                        Microseconds.ToSeconds(timeUs),
                        cut ? RunNote.Cut : "restore",
                        $"the link {from}->{to} was {(cut ? "cut" : "restored")}"
                    )
                    {
                        Link = [from, to],
                    }
                );
            }

            return cut;
        });

    private static Task OnOwnThread(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    // A board's last word stands only while the host can hear it.
    private RunOutcome Outcome()
    {
        RunOutcome outcome = conductor.Outcome();
        bool listening = lab.Host.IsConnected && conductor.Phase != RunPhase.Ended;
        AgentOutcome Seen(AgentOutcome agent, BoardSession board) =>
            agent with
            {
                Online = agent.Online && (listening || !board.MayBeDriving),
                NameClash = clashes.Shared.Contains(agent.Board),
                ClockOffsetS = ClockOffsetOf(agent.Board),
            };
        return outcome with
        {
            Agents = [.. outcome.Agents.Zip(conductor.Boards, Seen)],
            Leader = outcome.Leader is null ? null : Seen(outcome.Leader, conductor.Boards[^1]),
        };
    }

    private double? ClockOffsetOf(string board) =>
        ownBoards.GetValueOrDefault(board)?.BelievedStartUs - context.StartUs is long us
            ? Microseconds.ToSeconds(us)
            : null;

    private T Act<T>(Func<long, T> action)
    {
        lock (gate)
        {
            long timeUs = context.TimeUs;
            return conductor.Phase == RunPhase.Running && timeUs > 0
                ? action(timeUs)
                : throw new InputException("the run is not under way");
        }
    }

    /// <summary>The one way by which the leader changes during a run.</summary>
    private void Change(Func<Epoch, Matrix<double>> nextS, double scale, string kind, string text)
    {
        if (!testbed.CanChangeLeader)
        {
            throw new InputException("the leader is on a board, where only a virtual shaft of this run can be changed");
        }

        // The checks take a while, and node 0 must not wait for them.
        long checkedUs = Act(timeUs => timeUs);
        Epoch present = context.Exosystem.At(checkedUs);
        Matrix<double> s = nextS(present);
        double[] Scaled(long timeUs) => [.. present.StateAt(timeUs).Select(w => scale / amplitudeScale * w)];

        // A shaft may do anything, and it is for its leader to hold back what the agents could not follow.
        if (!testbed.MeasuresShaft)
        {
            LeaderChange.Require(design, Microseconds.ToSeconds(checkedUs), s, Scaled(checkedUs));
            ChangeRehearsal.Require(design, present, checkedUs, s, scale / amplitudeScale);
        }

        Act(timeUs =>
        {
            if (context.Exosystem.At(timeUs) != present)
            {
                throw new InputException("the leader has just changed; try again");
            }

            context.Exosystem.Change(timeUs, s, Scaled(timeUs));
            RunNote note = LeaderPublisher.NoteOf(context.Exosystem.At(timeUs), kind, text);
            foreach (VirtualBoard board in testbed.MeasuresShaft ? lab.Rack.Boards : [])
            {
                board.Rig.ChangeShaft(timeUs, s, note.W!);
            }

            // As of a real shaft, the record holds only what the leader measures of it.
            context.Note(testbed.MeasuresShaft ? note with { S = null, W = null } : note);
            return amplitudeScale = scale;
        });
    }

    private void Lead()
    {
        Thread.CurrentThread.Priority = ThreadPriority.AboveNormal;
        using var sleeper = new Sleeper();
        var staged = new StagedFaults(context, lab.Seats);
        var pauses = new PauseWatch(context);
        var contact = new ContactWatch(context, conductor, pauses, lab.Broker.Address);
        try
        {
            for (long wakeUs = 0; conductor.Phase != RunPhase.Ended; sleeper.Until(wakeUs))
            {
                lock (gate)
                {
                    pauses.Look(DateTime.UtcNow);
                    if (spool.Overflowed)
                    {
                        Fail("the recording cannot keep up with the run");
                    }

                    Listen();
                    if (contact.Look(lab.Host.IsConnected) is string lost)
                    {
                        Fail(lost);
                    }

                    conductor.Tick();
                    staged.Note();
                    stoppedUs ??= conductor.Phase >= RunPhase.Stopping ? context.TimeUs : null;
                    wakeUs = conductor.WakeUs;
                }
            }

            while (StopNamesakes())
            {
                sleeper.Until(link.NowUs + ClashWatch.StopEveryUs);
            }
        }
        catch
        {
            // Nobody is left to repeat this, so the leases are what stands behind it.
            foreach (Seat seat in lab.Seats)
            {
                link.Publish(Topics.Command(seat.Board), Commands.Stop(context.Run));
            }

            throw;
        }
    }

    private void Listen()
    {
        link.Deliver(conductor, clashes);
        while (clashesReported < clashes.Shared.Count)
        {
            failures.Add($"board {clashes.Shared[clashesReported++]} {NameWatch.Clash}");
            context.Note(RunNote.Clash, failures[^1]);
            conductor.Stop(null);
        }
    }

    private bool StopNamesakes()
    {
        lock (gate)
        {
            Listen();
            return clashes.KeepStopping();
        }
    }

    private void PassOn(Task leading, ISampleSink sink, Action<LiveStatus>? beat)
    {
        bool last = false;
        while (!last)
        {
            last = Task.WaitAny([leading], BeatMs) == 0;
            try
            {
                spool.Drain(sink);
                beat?.Invoke(Status);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                Fail($"the run cannot be recorded: {error.Message}");
            }
        }
    }

    private void Fail(string reason)
    {
        lock (gate)
        {
            if (failures.Count == 0)
            {
                failures.Add(reason);
                conductor.Stop(reason);
            }
        }
    }
}
