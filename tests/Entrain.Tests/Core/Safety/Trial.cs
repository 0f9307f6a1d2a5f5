using System.Collections.Concurrent;
using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Simulation;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Tests.Core.Safety;

/// <summary>
/// A simulation of one agent with one input and one output. Files that differ only in their faults share a design.
/// </summary>
internal sealed class Trial : ISampleSink
{
    private static readonly ConcurrentDictionary<string, Lazy<TestbedDesign>> Designs = new();

    public Trial(string text)
    {
        Testbed testbed = TestbedReader.Parse(text);
        Simulator = new Simulator(testbed, DesignOf(text), this);
        PeriodS = 1 / testbed.RateHz;
    }

    public Simulator Simulator { get; }

    public SimulatedBoard Board => Simulator.Boards[0];

    public double PeriodS { get; }

    public List<(double T, double U, double Y, double Z)> Rows { get; } = [];

    /// <summary>Finishes the simulation.</summary>
    public AgentOutcome Outcome => field ??= Simulator.Finish().Agents[0];

    public static TestbedDesign DesignOf(string text) =>
        Designs
            .GetOrAdd(
                string.Join(
                    '\n',
                    text.Split("[[event]]")[0]
                        .Split('\n')
                        .Where(line => line.Length > 0 && !line.StartsWith("actual.", StringComparison.Ordinal))
                ),
                _ => new Lazy<TestbedDesign>(() => Designer.Design(TestbedReader.Parse(text)))
            )
            .Value;

    /// <summary>
    /// Asserts a fault that is latched in the given span, and a drive that was on and is off within two steps of it,
    /// for good.
    /// </summary>
    public void AssertFault(StopCause cause, double fromS, double byS)
    {
        Assert.Equal((NodeState.Fault, cause), (Outcome.State, Outcome.Cause));
        AssertOff(fromS, byS);
    }

    public void AssertOff(double fromS, double byS)
    {
        double stoppedS = Outcome.StoppedAtS!.Value;
        Assert.InRange(stoppedS, fromS, byS);
        Assert.Contains(Rows, row => row.T <= stoppedS && row.U != 0);
        Assert.Contains(Rows, row => row.T > stoppedS + (2 * PeriodS));
        Assert.DoesNotContain(Rows, row => row.T >= stoppedS + PeriodS && row.U != 0);
    }

    public void Add(int agentIndex, ReadOnlySpan<double> row) => Rows.Add((row[0], row[1], row[2], row[3]));
}
