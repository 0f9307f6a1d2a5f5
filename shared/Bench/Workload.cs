using Entrain.Control;
using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Bench
{
    /// <summary>
    /// A running node that has learned the leader, and the pieces of its work, each as a timed loop that gives
    /// microseconds a call. w and y are zero, so the open loop stays at rest while doing all of its arithmetic.
    /// </summary>
    internal sealed class Workload
    {
        /// <summary>States are stamped this many at a time, outside the timed loop.</summary>
        private const int Group = 10;

        private const int AgeSteps = 5;

        /// <summary>Each step is late by this share of a period, which is within what passes for on time.</summary>
        private const int LatenessShare = 32;

        private readonly IClock clock;
        private readonly IdleBoard board;
        private readonly AgentNode node;
        private readonly Run run;
        private readonly byte[] state;
        private readonly byte[] otherState;
        private readonly Envelope[] states = new Envelope[Group];

        private Workload(IClock clock, IdleBoard board, AgentNode node, BenchRequest request)
        {
            this.clock = clock;
            this.board = board;
            this.node = node;
            run = node.Life.Running;
            state = request.State;
            otherState = request.OtherState;
            board.TimeUs = run.Pacer.DeadlineUs - run.Pacer.PeriodUs + (run.Pacer.PeriodUs / LatenessShare);
            run.Sender.NextStep = long.MaxValue;
            Hear(Group, false);

            ControllerDesign design = node.Life.Design.Controller;
            Generator generator = new Generator(design, run.Controller.PeriodS);
            generator.MixS(run.Controller.S, 1f, false);
            Baseline = new TextbookKernel(design, generator, run.Controller.Schedule);
            Baseline.OnNewLambda();
            Baseline.OnNewS();
        }

        public ControlLaw Baseline { get; }

        public ControlLaw Kernel => run.Controller.Law;

        /// <summary>
        /// Whether the node has taken each step and each state in the ordinary way, so that the times mean what they
        /// say.
        /// </summary>
        public bool IsSound =>
            node.Life.Running == run
            && node.BadMessages == 0
            && run.Receiver.Heard > 0
            && run.Loop.Overruns == 0
            && Kernel.LimitedCount == 0;

        /// <returns>Null when the request's design is refused.</returns>
        public static Workload Create(IClock clock, BenchRequest request)
        {
            IdleBoard board = new IdleBoard();
            AgentNode node = board.Start(request.Design);
            return node == null ? null : new Workload(clock, board, node, request);
        }

        public float Step(ControlLaw kernel, int count)
        {
            long startUs = clock.NowUs;
            for (int i = 0; i < count; i++)
            {
                kernel.Step();
            }

            return Each(startUs, count);
        }

        public float Tick(int count)
        {
            AgentNode polled = node;
            IdleBoard idle = board;
            long periodUs = run.Pacer.PeriodUs;
            long startUs = clock.NowUs;
            for (int i = 0; i < count; i++)
            {
                idle.TimeUs += periodUs;
                polled.Poll();
            }

            return Each(startUs, count);
        }

        /// <summary>Ticks, each with a state to handle.</summary>
        /// <param name="learning">Whether every state has another model than the one before.</param>
        public float Hear(int count, bool learning)
        {
            long periodUs = run.Pacer.PeriodUs;
            float sum = 0f;
            int groups = 0;
            for (; groups * Group < count; groups++)
            {
                for (int i = 0; i < Group; i++)
                {
                    byte[] payload = Wire.Slice(learning && i % 2 == 0 ? otherState : state, 0, state.Length);
                    Wire.PutInt(
                        payload,
                        StateMessage.StepAt,
                        run.Pacer.Step + i + 1 - (run.Pacer.Step < AgeSteps ? 0 : AgeSteps)
                    );
                    states[i] = new Envelope(Topics.StatePrefix, payload, board.TimeUs + (i * periodUs), false);
                }

                long startUs = clock.NowUs;
                foreach (Envelope message in states)
                {
                    board.TimeUs += periodUs;
                    board.Waiting = message;
                    node.Poll();
                }

                sum += Each(startUs, Group);
            }

            return sum / groups;
        }

        public float Schedule(int count)
        {
            Controller controller = run.Controller;
            long startUs = clock.NowUs;
            for (int i = 0; i < count; i++)
            {
                controller.Reschedule();
            }

            return Each(startUs, count);
        }

        public float Encode(int count)
        {
            StateSender sender = run.Sender;
            int step = run.Pacer.Step;
            long startUs = clock.NowUs;
            for (int i = 0; i < count; i++)
            {
                sender.Send(step);
            }

            return Each(startUs, count);
        }

        private float Each(long startUs, int count) => (clock.NowUs - startUs) / (float)count;
    }
}
