using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Simulation;
using Entrain.Testbeds;

namespace Entrain.Tests.Design.Synthesis;

/// <summary>How the first agent does in the last tenth of a simulated run.</summary>
internal sealed class Settled : ISampleSink
{
    private readonly Testbed testbed;
    private double squares;
    private double changes;
    private double previousU;
    private int rows;

    private Settled(Testbed testbed) => this.testbed = testbed;

    public AgentOutcome Outcome { get; private set; } = new(0, "", Platform.Simulated);

    /// <summary>The largest |z|.</summary>
    public double Error { get; private set; }

    public double RmsError => Math.Sqrt(squares / rows);

    /// <summary>The RMS change of u from one step to the next.</summary>
    public double Chatter => Math.Sqrt(changes / rows);

    /// <summary>The largest |u|.</summary>
    public double Effort { get; private set; }

    public static Settled Of(Testbed testbed) => Of(Designer.Design(testbed));

    public static Settled Of(TestbedDesign design)
    {
        var settled = new Settled(design.Testbed);
        settled.Outcome = Simulator.Run(design.Testbed, design, settled).Agents[0];
        return settled;
    }

    public void Add(int agentIndex, ReadOnlySpan<double> row)
    {
        if (agentIndex > 0 || row[0] < 0.9 * testbed.DurationS)
        {
            return;
        }

        PlantModel model = testbed.Agents[0].Model;
        foreach (double z in row.Slice(1 + model.Inputs + model.Outputs, model.Outputs))
        {
            Error = Math.Max(Error, Math.Abs(z));
            squares += z * z;
        }

        changes += rows++ > 0 ? Math.Pow(row[1] - previousU, 2) : 0;
        previousU = row[1];
        foreach (double u in row.Slice(1, model.Inputs))
        {
            Effort = Math.Max(Effort, Math.Abs(u));
        }
    }
}
