using Entrain.Control;
using Entrain.Control.Easing;
using Entrain.Design.Costs;
using Entrain.Node;
using Entrain.Simulation.Network;

namespace Entrain.Simulation.Processor;

/// <summary>
/// The firmware's pacing loop on an interpreter that takes time, from one boot to the next. It is also the node's
/// clock, which moves on within a poll by the work that the node is seen to have done.
/// </summary>
internal sealed class ControlThread : IClock
{
    /// <summary>How often a waiting board looks for messages.</summary>
    private const int LookUs = 500;

    private readonly BoardCosts costs;
    private readonly Interpreter interpreter;
    private readonly SimulatedTime time;
    private readonly DriftingClock clock;
    private readonly MqttThreads mqtt;
    private readonly YieldPolicy policy = new();
    private IEnumerator<long>? loop;

    /// <summary>The run that is being polled, and how far its work has been booked.</summary>
    private Run? run;
    private Progress booked;

    public ControlThread(Interpreter interpreter, SimulatedTime time, DriftingClock clock, ILink socket)
    {
        costs = interpreter.Costs;
        this.interpreter = interpreter;
        this.time = time;
        this.clock = clock;
        mqtt = new MqttThreads(costs, interpreter, socket, clock, policy);
    }

    public ILink Link => mqtt;

    public long NowUs
    {
        get
        {
            BookProgress();
            return clock.At(interpreter.FreeUs);
        }
    }

    /// <summary>The true time at which to call <see cref="Act"/> again.</summary>
    public long NextUs { get; private set; }

    /// <summary>Begins the next piece of work, if the last has ended.</summary>
    public void Act(AgentNode node)
    {
        loop ??= Loop(node).GetEnumerator();
        while (time.NowUs >= NextUs && loop.MoveNext())
        {
            NextUs = Math.Max(loop.Current, interpreter.FreeUs);
        }
    }

    /// <summary>
    /// Follows the firmware's PacingLoop line by line. Each item is a pause: until the work in hand has ended, and at
    /// least until that true time.
    /// </summary>
    private IEnumerable<long> Loop(AgentNode node)
    {
        while (true)
        {
            Poll(node);
            yield return time.NowUs + 1;

            // Outside a run the loop sleeps, which leaves all the time to the other threads.
            Pacer? pacer = node.Life.Running?.Pacer;
            (long polledUs, long wakeUs) = (NowUs, node.WakeUs);
            bool takesMail = false;
            while (
                !takesMail
                && (
                    pacer is null
                        ? NowUs < wakeUs || NowUs == polledUs
                        : policy.MayYield(NowUs, polledUs, wakeUs, pacer.DeadlineUs, pacer.PeriodUs)
                )
            )
            {
                long fromUs = NowUs;
                for (mqtt.Resume(); mqtt.IsRunning; mqtt.Continue())
                {
                    yield return time.NowUs + 1;
                }

                bool wasEmpty = NowUs == fromUs;
                if (pacer is not null)
                {
                    policy.NoteTurn(fromUs, NowUs);
                }

                takesMail = mqtt.Inbox.Count > 0 && (mqtt.Inbox.HasStop || node.HasTimeForMessage(NowUs));
                if (wasEmpty && !takesMail)
                {
                    // A board goes on with empty turns, for which one more stands.
                    policy.NoteTurn(fromUs, fromUs);
                    yield return Math.Max(time.NowUs + 1, clock.When(Math.Min(fromUs + LookUs, wakeUs)));
                }
            }

            yield return takesMail ? 0 : clock.When(wakeUs);
        }
    }

    private void Poll(AgentNode node)
    {
        run = node.Life.Running;
        booked = run is null ? default : Progress.Of(run);
        bool isLate = run is not null && NowUs - run.Pacer.DeadlineUs > run.Pacer.PeriodUs / 16;
        node.Poll();
        BookProgress();
        run = null;
        interpreter.Work(costs.PollUs + (isLate ? costs.LateUs : 0));
    }

    private void BookProgress()
    {
        if (run is null)
        {
            return;
        }

        Progress now = Progress.Of(run);
        int steps = now.Taken - booked.Taken;
        interpreter.Work(
            (steps * (costs.StepUs + (costs.WatchShare * run.Pacer.PeriodUs)))
                + ((now.Step - booked.Step - steps) * costs.LawUs)
                + (booked.Law is EasedLaw or BlendedLaw ? (now.Step - booked.Step) * costs.EaseUs : 0)
                + (booked.Law is EasedLaw eased ? (eased.Follows - booked.Follows) * costs.FollowUs : 0)
                + ((now.Revision - booked.Revision) * costs.LearnUs)
                + (now.NextTurn == booked.NextTurn ? 0 : costs.TurnUs),
            steps * costs.GarbagePerStep
        );
        booked = now;
        interpreter.NoteLoad();
    }

    private readonly record struct Progress(int Step, int Taken, int Revision, long NextTurn, ControlLaw? Law)
    {
        public int Follows { get; } = (Law as EasedLaw)?.Follows ?? 0;

        public static Progress Of(Run run) =>
            new(run.Pacer.Step, run.Loop.Steps, run.Controller.Revision, run.Sender.NextStep, run.Controller.Law);
    }
}
