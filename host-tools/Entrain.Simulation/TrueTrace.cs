using Entrain.Control;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Simulation.Plants;
using Entrain.Testbeds;

namespace Entrain.Simulation;

/// <summary>A simulated agent's rows: what its node saw at each step, beside what its plant really did.</summary>
internal sealed class TrueTrace : IStepProbe
{
    private readonly Plant plant;
    private readonly ISampleSink sink;
    private readonly int agentIndex;
    private readonly int m;
    private readonly int q;
    private readonly int p;
    private readonly double[] row;

    /// <summary>A leader's rows come from its telemetry, as in a live run.</summary>
    private readonly bool isLeader;

    private bool blownUp;

    public TrueTrace(AgentSpec agent, int agentIndex, Plant plant, ISampleSink sink)
    {
        this.plant = plant;
        this.sink = sink;
        isLeader = agent.Id == 0;
        this.agentIndex = agentIndex;
        (m, q, p) = (agent.Model.Inputs, agent.Model.Outputs, agent.Model.Measured);
        row = [.. new double[1 + m + q + q], .. agent.W0, .. agent.Beta0, .. new double[agent.Beta0.Count + p]];
    }

    /// <summary>Whether the node has taken a step that is not yet written.</summary>
    public bool Stepped { get; private set; }

    public void OnSample(Controller controller)
    {
        Stepped = true;
        Rows.Put(row, 1 + m, controller.Law.Signals.AsSpan(m, q));
        Rows.Put(row, row.Length - p, controller.Law.Signals.AsSpan(m + q));
        int at = Rows.Put(row, Rows.Put(row, 1 + m + q + q, controller.Law.CurrentW()), controller.Beta);
        foreach (ToneRoot root in controller.Schedule.Roots)
        {
            row[at++] = root.Alpha;
        }
    }

    /// <summary>
    /// Writes the plant's present instant. Without a step, y is the plant's own and the estimates are the last ones.
    /// </summary>
    public void Write()
    {
        row[0] = Microseconds.ToSeconds(plant.TimeUs);
        plant.U.CopyTo(row.AsSpan(1));
        bool finite = true;
        for (int output = 0; output < q; output++)
        {
            row[1 + m + output] =
                Stepped && double.IsFinite(row[1 + m + output]) ? row[1 + m + output] : plant.Y(output);
            row[1 + m + q + output] = plant.Z(output);
            finite &= Math.Abs(row[1 + m + q + output]) < 1e100;
        }

        for (int sensor = q, at = row.Length - p; at < row.Length; sensor++, at++)
        {
            row[at] = Stepped && double.IsFinite(row[at]) ? row[at] : plant.Y(sensor);
            finite &= Math.Abs(row[at]) < 1e100;
        }

        // An unstable plant that is left alone soon leaves the range of a double.
        blownUp |= !finite;
        Stepped = false;
        if (!blownUp && !isLeader)
        {
            sink.Add(agentIndex, row);
        }
    }
}
