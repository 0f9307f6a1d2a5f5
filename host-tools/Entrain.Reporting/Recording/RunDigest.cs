using Entrain.Design.Checks;
using Entrain.Leader.Outcomes;
using Entrain.Testbeds;

namespace Entrain.Reporting.Recording;

/// <summary>
/// Every agent's <see cref="AgentDigest"/>, whether the samples come from a run or from its CSV files.
/// </summary>
internal sealed class RunDigest : ISampleSink
{
    private readonly AgentDigest[] agents;

    public RunDigest(Testbed testbed, RunKind kind = RunKind.Simulation)
    {
        (Testbed, Kind) = (testbed, kind);
        var leader = new LeaderHistory(testbed, []);
        Reference last = ReferenceShape.Split(leader, testbed.DurationS)[^1];

        // A large run is drawn as envelopes, which need less detail.
        int buckets = testbed.Agents.Count switch
        {
            <= 16 => 512,
            <= 256 => 256,
            <= 2048 => 128,
            _ => 64,
        };
        double periods = buckets >= 256 ? 3 : 2;
        OpeningS = Math.Max(5, 2 * periods * SlowestPeriod(leader.At(0), testbed));
        ClosingS = periods * SlowestPeriod(leader.At(testbed.DurationS), testbed);
        agents =
        [
            .. testbed.Agents.Select(agent => new AgentDigest(
                testbed,
                kind,
                agent,
                OutputTolerance.Of(testbed, kind, agent, last),
                buckets,
                (OpeningS, ClosingS)
            )),
        ];

        // Even in a simulation its rows are telemetry.
        Shaft = testbed.MeasuresShaft
            ? new AgentDigest(
                testbed,
                RunKind.Live,
                testbed.Leader!,
                OutputTolerance.Of(testbed, RunKind.Live, testbed.Leader!, last),
                buckets,
                (OpeningS, ClosingS)
            )
            : null;
    }

    public Testbed Testbed { get; }

    public RunKind Kind { get; }

    /// <summary>The length of the close view of the run's start.</summary>
    public double OpeningS { get; }

    /// <summary>The length of the close view of the run's end.</summary>
    public double ClosingS { get; }

    /// <summary>In the testbed's order.</summary>
    public IReadOnlyList<AgentDigest> Agents => agents;

    /// <summary>The rows of a leader that measures a shaft; otherwise null.</summary>
    public AgentDigest? Shaft { get; }

    /// <summary>One for each CSV file: the agents, then the shaft.</summary>
    public IReadOnlyList<AgentDigest> Recorded => Shaft is null ? agents : [.. agents, Shaft];

    /// <summary>The time of the latest sample.</summary>
    public double EndS => agents.Max(agent => agent.EndS);

    /// <summary>Whether some agent's samples reach the planned end.</summary>
    public bool Complete => agents.Any(agent => agent.Complete);

    public bool HasSamples => agents.Any(agent => agent.Rows > 0);

    /// <summary>A simulation records every step, and a board as many as its telemetry allows.</summary>
    public static int StepsPerSample(Testbed testbed, RunKind kind) =>
        kind == RunKind.Live ? testbed.StepsPerSample : 1;

    public void Add(int agentIndex, ReadOnlySpan<double> row)
    {
        AgentDigest agent = agents[agentIndex];
        ArgumentOutOfRangeException.ThrowIfNotEqual(row.Length, agent.Columns.Count);
        agent.Add(row);
    }

    public void AddShaft(ReadOnlySpan<double> row) => Shaft!.Add(row);

    private static double SlowestPeriod(Era era, Testbed testbed) =>
        era.Frequencies.Count > 0 ? Math.Tau / era.Frequencies[0] : testbed.DurationS / 30;
}
