using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Bench
{
    /// <summary>
    /// The one benchmark, for .NET, nanoCLR on a PC and a board. A round times a short batch of everything in turn, so
    /// that whatever disturbs the machine falls on all alike, and is published on the board's data topic. The drives
    /// are only ever written zero.
    /// </summary>
    internal sealed class Benchmark : IBenchmark
    {
        private const float NotMeasured = -1f;

        private readonly Board board;
        private readonly IHeap heap;
        private readonly IClock clock;
        private readonly Wiring wiring;
        private readonly Workload workload;
        private readonly int rounds;
        private readonly int steps;
        private readonly float[] times;
        private readonly byte[] report;
        private float publishUs = NotMeasured;
        private int round;
        private int next;

        private Benchmark(
            Board board,
            IHeap heap,
            Wiring wiring,
            BenchRequest request,
            Workload workload,
            int freeBytes
        )
        {
            this.board = board;
            this.heap = heap;
            this.wiring = wiring;
            this.workload = workload;
            clock = board.Clock;
            rounds = request.Rounds;
            steps = request.Steps;
            times = new float[(int)Figure.FirstDriver + wiring.Drives.Length + wiring.Sensors.Length];
            report = Wire.Create(MessageKind.Bench, request.Run, BenchReport.TimesAt + (4 * times.Length));
            Wire.PutInt(report, BenchReport.FreeBytesAt, freeBytes);
        }

        /// <param name="wiring">The agent's own drivers.</param>
        /// <returns>Null when the request is malformed.</returns>
        public static Benchmark Create(Board board, IHeap heap, Wiring wiring, byte[] message)
        {
            int freeBytes = heap == null ? -1 : (int)heap.Collect();
            BenchRequest request = BenchRequest.Decode(message);
            Workload workload = request == null ? null : Workload.Create(board.Clock, request);
            return workload != null && workload.IsSound
                ? new Benchmark(board, heap, wiring, request, workload, freeBytes)
                : null;
        }

        /// <summary>
        /// The whole benchmark where there is no board: the design's drivers are timed on pins that do nothing.
        /// </summary>
        public static void RunWithoutBoard(IClock clock, ILink reports, byte[] design, byte[] request)
        {
            IdleBoard pins = new IdleBoard();
            NodeDesign node = DesignCodec.Decode(design, 0, out _);
            Wiring wiring = new Wiring(node.Rig, pins, node.PeriodUs);
            Benchmark benchmark = Create(new Board("pc", "virtual", clock, reports, pins), null, wiring, request);
            while (benchmark != null && benchmark.Continue()) { }
        }

        /// <summary>Times one batch, so that a board can answer commands between two.</summary>
        /// <returns>False when there is no more to do.</returns>
        public bool Continue()
        {
            times[next] = Measure((Figure)next);
            if (++next < times.Length)
            {
                return true;
            }

            if (!workload.IsSound)
            {
                return false;
            }

            Wire.PutInt(report, BenchReport.RoundAt, round);
            Wire.PutFloats(report, BenchReport.TimesAt, times);
            long startUs = clock.NowUs;
            board.Link.Publish(board.DataTopic, report, report.Length, false);
            publishUs = clock.NowUs - startUs;
            next = 0;
            return ++round < rounds;
        }

        // The dearer the work, the fewer the calls, so that the batches are of about the same length.
        private float Measure(Figure figure) =>
            figure switch
            {
                Figure.Loop => Call(figure, steps),
                Figure.Kernel => workload.Step(workload.Kernel, steps),
                Figure.Baseline => workload.Step(workload.Baseline, steps / 4),
                Figure.Tick => workload.Tick(steps),
                Figure.TickAndState => workload.Hear(steps / 10, false),
                Figure.TickAndNewModel => Learn(),
                Figure.Schedule => workload.Schedule(steps / 10),
                Figure.Encode => workload.Encode(steps / 5),
                Figure.Heartbeat when !wiring.HasHeartbeat => NotMeasured,
                Figure.Button when wiring.StopButton == null => NotMeasured,
                Figure.Publish => publishUs,
                Figure.Collection => Collect(),
                _ => Call(figure, steps / 5),
            };

        private float Learn()
        {
            float each = workload.Hear(steps / 50, true);
            workload.Hear(1, false);
            return each;
        }

        private float Collect()
        {
            if (heap == null)
            {
                return NotMeasured;
            }

            long startUs = clock.NowUs;
            heap.Collect();
            return clock.NowUs - startUs;
        }

        private float Call(Figure figure, int count)
        {
            int input = figure - Figure.FirstDriver;
            int output = input - wiring.Drives.Length;
            IDrive drive = input >= 0 && output < 0 ? wiring.Drives[input] : null;
            ISensor sensor = output >= 0 ? wiring.Sensors[output] : null;
            long startUs = clock.NowUs;
            int left = count;
            switch (figure)
            {
                case Figure.Loop:
                    for (int i = 0; i < count; i++) { }

                    break;
                case Figure.Clock:
                    for (; left > 0; left--)
                    {
                        _ = clock.NowUs;
                    }

                    break;
                case Figure.Heartbeat:
                    // Held low: a beating pin would let the cut-off enable the bridge.
                    for (; left > 0; left--)
                    {
                        wiring.RestHeartbeat();
                    }

                    break;
                case Figure.Button:
                    for (; left > 0; left--)
                    {
                        wiring.StopButton.IsPressed();
                    }

                    break;
                case Figure when drive != null:
                    for (; left > 0; left--)
                    {
                        drive.Write(0f);
                    }

                    break;
                default:
                    for (long atUs = startUs - count; left > 0; left--)
                    {
                        sensor.Read(++atUs);
                    }

                    break;
            }

            return (clock.NowUs - startUs) / (float)count;
        }
    }
}
