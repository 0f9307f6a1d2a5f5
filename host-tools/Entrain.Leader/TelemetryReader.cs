using Entrain.Control;
using Entrain.Leader.Outcomes;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Leader;

/// <summary>Turns one board's batches into rows, in order of time, and counts the batches that are missing.</summary>
/// <param name="sink">Null to count gaps only.</param>
internal sealed class TelemetryReader(
    Testbed testbed,
    int agentIndex,
    NodeDesign design,
    Exosystem exosystem,
    ISampleSink? sink
)
{
    private readonly float[] signals = new float[design.Controller.Inputs + design.Controller.Sensors];
    private readonly float[] w = new float[design.Controller.ExoStates];
    private readonly float[] change = new float[design.Controller.ExoStates];
    private readonly float[] s = new float[design.Controller.S0.Length];
    private readonly float[] roots = new float[2 * design.Controller.Tones.Length];
    private readonly Flow flow = new(design.Controller.ExoStates);
    private readonly AgentSpec agent = design.AgentId == 0 ? testbed.Leader! : testbed.Agents[agentIndex];
    private long nextBatch;
    private long newestUs = -1;

    public long Gaps { get; private set; }

    /// <summary>For a board that starts again, and so numbers its batches from 0.</summary>
    public void Restart() => nextBatch = 0;

    /// <summary>Notes how many batches the board says it has sent.</summary>
    public void Expect(long batches)
    {
        Gaps += Math.Max(0, batches - nextBatch);
        nextBatch = Math.Max(nextBatch, batches);
    }

    /// <param name="latestUs">No sample can be later than this, since the start.</param>
    /// <returns>False when it is malformed; none of it is then used.</returns>
    public bool Read(byte[] batch, long latestUs)
    {
        if (batch.Length <= TelemetryMessage.RecordsAt)
        {
            return false;
        }

        // Every batch holds a sample, so there cannot have been more of them than steps.
        int sequence = BitConverter.ToInt32(batch, TelemetryMessage.SequenceAt);
        if (
            sequence < 0
            || Microseconds.OfStep(testbed, Math.Min(sequence, testbed.Steps)) > latestUs
            || (sink is not null && !Walk(batch, latestUs, null))
        )
        {
            return false;
        }

        Expect(sequence);
        nextBatch = Math.Max(nextBatch, sequence + 1L);
        return sink is null || Walk(batch, latestUs, sink);
    }

    private static bool Take(byte[] batch, ref int at, float[] values)
    {
        if (at + (4 * values.Length) > batch.Length)
        {
            return false;
        }

        Buffer.BlockCopy(batch, at, values, 0, 4 * values.Length);
        at += 4 * values.Length;
        return true;
    }

    private bool Walk(byte[] batch, long latestUs, ISampleSink? rows)
    {
        bool hasModel = false;
        long step = -1;
        int at = TelemetryMessage.RecordsAt;
        while (at + 2 <= batch.Length)
        {
            int tag = BitConverter.ToUInt16(batch, at);
            at += 2;
            if (tag == TelemetryMessage.ModelTag)
            {
                if (!Take(batch, ref at, s) || !Take(batch, ref at, roots))
                {
                    return false;
                }

                flow.Load(s);
                hasModel = true;
            }
            else if (tag == TelemetryMessage.GeneratorTag)
            {
                at += 4;
                if (!Take(batch, ref at, w))
                {
                    return false;
                }

                step = BitConverter.ToInt32(batch, at - (4 * w.Length) - 4);
            }
            else
            {
                if (
                    !hasModel
                    || step < 0
                    || step >= testbed.Steps
                    || Microseconds.OfStep(testbed, step) > latestUs
                    || !Take(batch, ref at, signals)
                )
                {
                    return false;
                }

                if (rows is not null)
                {
                    Emit(rows, Microseconds.OfStep(testbed, step) + tag);
                }

                step += design.SampleEvery;
            }
        }

        return at == batch.Length;
    }

    private void Emit(ISampleSink rows, long timeUs)
    {
        // A batch that comes twice adds nothing.
        if (timeUs > newestUs)
        {
            newestUs = timeUs;
            int m = design.Controller.Inputs;
            int q = design.Controller.Outputs;
            double[] w0 = exosystem.StateAt(timeUs);
            Span<double> row = stackalloc double[1 + signals.Length + q + w.Length + roots.Length];
            row[0] = Microseconds.ToSeconds(timeUs);
            int at = Rows.Put(row, 1, signals.AsSpan(0, m + q));
            for (int output = 0; output < q; output++, at++)
            {
                row[at] = signals[m + output];
                for (int i = 0; i < w0.Length; i++)
                {
                    row[at] += agent.Q[output, i] * w0[i];
                }
            }

            Rows.Put(row, Rows.Put(row, Rows.Put(row, at, w), roots), signals.AsSpan(m + q));
            rows.Add(agentIndex, row);
        }

        flow.Increment(w, design.SampleEvery * design.PeriodS, change);
        for (int i = 0; i < w.Length; i++)
        {
            w[i] += change[i];
        }
    }
}
