using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Simulation;
using Entrain.Testbeds;

namespace Entrain.Reporting.Foresight;

/// <summary>A simulation with the simulator and the judge of <c>sim</c>, which writes no folder.</summary>
internal sealed class DryRun : ISampleSink, IProgress<double>
{
    private readonly RunDigest digest;
    private readonly AgentRun[] agents;
    private readonly bool[] wasRunning;
    private readonly Simulator simulator;
    private readonly Action<double>? progress;

    private DryRun(Testbed testbed, IReadOnlyList<AgentDesign> designs, double periodS, Action<double>? progress)
    {
        this.progress = progress;
        digest = new RunDigest(testbed);
        agents = [.. testbed.Agents.Select(agent => new AgentRun(testbed, agent, periodS))];
        wasRunning = [.. agents.Select(_ => true)];
        simulator = new Simulator(testbed, new TestbedDesign(testbed, designs), this);
    }

    /// <param name="periodS">Of the leader's slowest tone.</param>
    /// <returns>In the testbed's order.</returns>
    /// <exception cref="InputException">The link is so bad that the run cannot start.</exception>
    public static AgentRun[] Of(
        Testbed testbed,
        IReadOnlyList<AgentDesign> designs,
        double periodS,
        Action<double>? progress,
        CancellationToken cancellation
    )
    {
        var run = new DryRun(testbed, designs, periodS, progress);
        RunOutcome outcome = run.simulator.Finish(run, cancellation);
        cancellation.ThrowIfCancellationRequested();
        RunSummary summary = Judge.Summarise(run.digest, RunKind.Simulation, outcome, closed: true);
        foreach ((AgentRun agent, AgentSummary judged) in run.agents.Zip(summary.Agents))
        {
            agent.Summary = judged;
            agent.LostLeader = outcome.Log.Any(note => note.Kind == RunNote.LeaderLost);
        }

        return run.agents;
    }

    public void Add(int agentIndex, ReadOnlySpan<double> row)
    {
        digest.Add(agentIndex, row);

        // How far an unstable plant falls after its board has stopped is no peak of the controller's.
        bool running = simulator.Boards[agentIndex].Node?.Life.Running is not null;
        if (running || wasRunning[agentIndex])
        {
            agents[agentIndex].Add(row);
        }

        wasRunning[agentIndex] = running;
    }

    public void AddShaft(ReadOnlySpan<double> row) => digest.AddShaft(row);

    public void Report(double value) => progress?.Invoke(value);
}
