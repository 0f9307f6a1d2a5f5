using Entrain.Bench;
using Entrain.Control;
using Entrain.Control.Kernels;
using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Protocol;
using Entrain.Rig;
using Entrain.Testbeds;

namespace Entrain.Lab.Bench;

/// <summary>Gathers the reports of one agent's benchmark, and sums them up.</summary>
internal sealed class BenchRounds(Testbed testbed, AgentDesign agent, int run, BenchEffort effort)
{
    private readonly SortedDictionary<int, float[]> rounds = [];
    private readonly RigDesign rig = agent.Node.Rig;
    private int freeBytes = -1;

    public int Count => rounds.Count;

    /// <summary>The number of the latest round, from 0; -1 before the first.</summary>
    public int Latest { get; private set; } = -1;

    /// <returns>False for anything but a sound report of this benchmark.</returns>
    public bool Add(byte[] report)
    {
        float[] times = new float[(int)Figure.FirstDriver + rig.Drives.Length + rig.Sensors.Length];
        if (
            Wire.KindOf(report) != MessageKind.Bench
            || Wire.RunOf(report) != run
            || report.Length != BenchReport.TimesAt + (4 * times.Length)
            || !Wire.GetFloats(report, BenchReport.TimesAt, times, Timing.MostUs)
        )
        {
            return false;
        }

        Latest = BitConverter.ToInt32(report, BenchReport.RoundAt);
        freeBytes = BitConverter.ToInt32(report, BenchReport.FreeBytesAt);
        if (Latest >= effort.WarmUp)
        {
            rounds[Latest] = times;
        }

        return true;
    }

    /// <param name="hasLink">Whether the reports were really published.</param>
    public AgentBench Summary(string where, bool hasLink)
    {
        var times = new Dictionary<string, Timing>();
        void Put(string key, IEnumerable<double> samples) => times[key] = Timing.Of(samples);
        void PutIfMeasured(string key, Figure figure)
        {
            if (rounds.Values.Any(round => round[(int)figure] >= 0))
            {
                Put(key, rounds.Values.Where(round => round[(int)figure] >= 0).Select(round => Net(round, figure)));
            }
        }

        Put("kernel", Of(Figure.Kernel));
        Put("baseline", Of(Figure.Baseline));
        Put("tick", Of(Figure.Tick));
        Put("schedule", Of(Figure.Schedule));
        Put("encode", Of(Figure.Encode));

        // The round's own tick may have been disturbed, which would make its state look free.
        Put("handle", Of(Figure.TickAndState).Select(both => both - times["tick"].Median));
        Put("learn", Of(Figure.TickAndNewModel).Select(both => both - times["tick"].Median));
        for (int i = 0; i < rig.Drives.Length + rig.Sensors.Length; i++)
        {
            int output = i - rig.Drives.Length;
            if (hasLink || !(output < 0 ? rig.Drives[i].IsIdeal : rig.Sensors[output].IsIdeal))
            {
                PutIfMeasured(output < 0 ? $"drive{i + 1}" : $"sensor{output + 1}", Figure.FirstDriver + i);
            }
        }

        if (hasLink)
        {
            foreach (
                Figure figure in new[]
                {
                    Figure.Clock,
                    Figure.Heartbeat,
                    Figure.Button,
                    Figure.Publish,
                    Figure.Collection,
                }
            )
            {
                PutIfMeasured(figure.ToString().ToLowerInvariant(), figure);
            }
        }

        return Reckon(
            testbed,
            agent,
            new AgentBench(
                agent.Spec.Id,
                where,
                Ratio(Figure.Baseline, Figure.Kernel),
                Ratio(Figure.Tick, Figure.Baseline),
                times
            )
            {
                FreeHeapBytes = freeBytes < 0 ? null : freeBytes,
            }
        );
    }

    /// <summary>Fills in what follows from the design alone.</summary>
    public static AgentBench Reckon(Testbed testbed, AgentDesign agent, AgentBench measured)
    {
        var load = BoardLoad.Of(testbed, agent);
        return measured with
        {
            Id = agent.Spec.Id,
            Kernel = StraightLineKernel.Fits(agent.Node.Controller) ? "straight-line" : "general",
            HeapBytes = load.HeapBytes,
            ExtraMessagesPerS = Math.Round(load.SentPerS - testbed.Network.ExchangeHz, 2),
        };
    }

    // Publishing and a collection are timed one call at a time, without a loop.
    private static double Net(float[] round, Figure figure) =>
        round[(int)figure] - (figure is Figure.Publish or Figure.Collection ? 0 : round[(int)Figure.Loop]);

    private IEnumerable<double> Of(Figure figure) => rounds.Values.Select(round => Net(round, figure));

    private double Ratio(Figure over, Figure under) =>
        Timing.Of(Of(over).Zip(Of(under), (a, b) => a / Math.Max(b, 1e-4))).Median;
}
