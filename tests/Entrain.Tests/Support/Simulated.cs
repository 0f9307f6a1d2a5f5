using Entrain.Design.Costs;
using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Simulation;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Tests.Support;

/// <summary>A simulation of a testbed's text, with its rows kept in memory.</summary>
internal sealed class Simulated : ISampleSink
{
    private readonly List<double[]>[] rows;
    private readonly double keepFromS;

    /// <param name="keepFromS">Earlier rows are dropped.</param>
    public Simulated(string text, double keepFromS = 0, BoardTiming? timing = null)
    {
        this.keepFromS = keepFromS;
        Testbed = TestbedReader.Parse(text);
        Design = Designer.Design(Testbed);
        rows = [.. Testbed.Agents.Select(_ => new List<double[]>())];
        Simulator = new Simulator(Testbed, Design, this, timing: timing);
    }

    public Testbed Testbed { get; }

    public TestbedDesign Design { get; }

    public Simulator Simulator { get; }

    /// <summary>Finishes the simulation.</summary>
    public RunOutcome Outcome => field ??= Simulator.Finish();

    /// <summary>The largest |z| of any agent in the last tenth of the run.</summary>
    public double FinalError => Errors(0.9 * Testbed.DurationS).Max(Math.Abs);

    /// <summary>A shipped example's text, with each old piece replaced by the new one after it.</summary>
    public static string Example(string name, params string[] oldThenNew)
    {
        string text = File.ReadAllText(Repo.Example(name));
        for (int i = 0; i < oldThenNew.Length; i += 2)
        {
            Assert.Contains(oldThenNew[i], text, StringComparison.Ordinal);
            text = text.Replace(oldThenNew[i], oldThenNew[i + 1], StringComparison.Ordinal);
        }

        return text;
    }

    /// <summary>One agent's rows, after finishing the simulation.</summary>
    public IReadOnlyList<double[]> Rows(int agentIndex)
    {
        _ = Outcome;
        return rows[agentIndex];
    }

    /// <summary>Every agent's z from a time on.</summary>
    public IEnumerable<double> Errors(double fromS) =>
        Enumerable.Range(0, rows.Length).SelectMany(index => Errors(index, fromS));

    public IEnumerable<double> Errors(int agentIndex, double fromS)
    {
        PlantModel model = Testbed.Agents[agentIndex].Model;
        return Rows(agentIndex)
            .Where(row => row[0] >= fromS)
            .SelectMany(row => row.Skip(1 + model.Inputs + model.Outputs).Take(model.Outputs));
    }

    public void Add(int agentIndex, ReadOnlySpan<double> row)
    {
        if (row[0] >= keepFromS)
        {
            rows[agentIndex].Add(row.ToArray());
        }
    }
}
