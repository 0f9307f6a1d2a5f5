using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Checks;

/// <summary>All that can be said of a testbed without simulating it.</summary>
/// <param name="Agents">In the file's order.</param>
internal sealed record CheckResult(
    IReadOnlyList<Finding> Findings,
    IReadOnlyList<LeaderSpectrum> Leaders,
    IReadOnlyList<AgentResult> Agents
)
{
    /// <summary>The share of the time that designing takes, for the progress.</summary>
    private const double DesignShare = 0.6;

    /// <summary>Null when an assumption fails or the design is refused.</summary>
    public TestbedDesign? Design { get; init; }

    /// <summary>The names of the checks that failed, each once.</summary>
    public IReadOnlyList<string> Failed =>
        [
            .. Findings
                .Where(finding => finding.Fails)
                .Select(finding => finding.Check)
                .Distinct()
                .Order(StringComparer.Ordinal),
        ];

    /// <summary>The assumptions first. Only when they hold is there a design to analyse.</summary>
    /// <param name="progress">Told the share that is done, from any thread.</param>
    public static CheckResult Of(
        Testbed testbed,
        Action<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        List<LeaderSpectrum> leaders = LeaderRoots.All(testbed);
        List<Finding> findings =
        [
            .. testbed.Warnings.Select(warning => Finding.From(CheckNames.File, fails: false, warning)),
            .. Preflight.Findings(testbed, leaders),
        ];
        AgentResult[] agents =
        [
            .. testbed
                .Agents.AsParallel()
                .AsOrdered()
                .WithCancellation(cancellation)
                .Select(agent => AgentResult.WithZeros(testbed, agent)),
        ];
        if (
            findings.Any(finding => finding.Fails)
            || TryDesign(testbed, findings, progress, cancellation) is not { } design
        )
        {
            return new CheckResult(findings, leaders, agents);
        }

        var checks = new AgentChecks(testbed, leaders);
        var judged = new Finding[agents.Length][];
        int done = 0;
        Parallel.For(
            0,
            agents.Length,
            new ParallelOptions
            {
                CancellationToken = cancellation,
                MaxDegreeOfParallelism = Environment.ProcessorCount,
            },
            i =>
            {
                (AgentFigures figures, judged[i]) = checks.Of(design.Agents[i]);
                agents[i] = agents[i] with { Figures = figures };
                progress?.Invoke(double.Lerp(DesignShare, 1, (double)Interlocked.Increment(ref done) / agents.Length));
            }
        );
        return new CheckResult(
            [.. findings, .. StaleStates(testbed, leaders), .. judged.SelectMany(each => each)],
            leaders,
            agents
        )
        {
            Design = design,
        };
    }

    private static TestbedDesign? TryDesign(
        Testbed testbed,
        List<Finding> findings,
        Action<double>? progress,
        CancellationToken cancellation
    )
    {
        try
        {
            return Designer.Design(testbed, new Relay(share => progress?.Invoke(DesignShare * share)), cancellation);
        }
        catch (InputException refusal)
        {
            ILookup<string, int?> ids = testbed.Agents.ToLookup(agent => Place.Of(agent).Key, agent => (int?)agent.Id);
            findings.AddRange(
                refusal.Problems.Select(problem =>
                    Finding.From(
                        CheckNames.Design,
                        fails: true,
                        problem,
                        ids[problem.Key.Split(':')[0]].FirstOrDefault()
                    )
                )
            );
            return null;
        }
    }

    /// <summary>
    /// Without age compensation a neighbour's state lags by its age at every hop, and that is where the exchange limits
    /// a tone.
    /// </summary>
    private static IEnumerable<Finding> StaleStates(Testbed testbed, List<LeaderSpectrum> leaders)
    {
        NetworkSpec network = testbed.Network;
        double beta = leaders.SelectMany(leader => leader.Tones).Select(tone => tone.Beta).DefaultIfEmpty().Max();
        double ageS = (1 / testbed.RateHz) + network.Simulated.MeanDelayS;
        int hops = GraphChecks.Hops(network.Graphs.SelectMany(graph => graph)).Values.Max();
        if (!network.AgeCompensation && beta > 0)
        {
            yield return Finding.Warning(
                CheckNames.Rate,
                Place.Of(testbed, "network.age_compensation"),
                $"States are about {Number(ageS * 1e3, 2)} ms old when they are used, "
                    + $"so after {Count(hops, "hop")} the tone at {Number(beta)} rad/s lags by about "
                    + $"{Number(beta * ageS * hops, 2)} rad, and that error remains.",
                "Set network.age_compensation = true."
            );
        }
    }

    private sealed class Relay(Action<double> report) : IProgress<double>
    {
        public void Report(double value) => report(value);
    }
}

/// <param name="Zeros">The model's invariant zeros.</param>
/// <param name="SampledZeros">Those of the held and sampled model, in the z-plane.</param>
internal sealed record AgentResult(int Id, Complex[] Zeros, Complex[] SampledZeros)
{
    /// <summary>Null when there is no design.</summary>
    public AgentFigures? Figures { get; init; }

    public static AgentResult WithZeros(Testbed testbed, AgentSpec agent)
    {
        PlantModel model = agent.Model.Regulated();
        DiscreteModel held = DiscreteModel.Of(model, 1 / testbed.RateHz);
        return new AgentResult(
            agent.Id,
            InvariantZeros.Of(model.A, model.B, model.C, model.D),
            held.Increment.Append(held.B).ForAll(entry => Math.Abs(entry) < 1e100)
                ? [.. InvariantZeros.Of(held.Increment, held.B, held.C, held.D).Select(d => 1 + d)]
                : []
        );
    }
}

/// <param name="Settling">The longest under any leader.</param>
internal sealed record AgentFigures(LoopAnalysis Loop, Settling Settling)
{
    /// <summary>The range of each input once the agent tracks; null when that is not known.</summary>
    public IReadOnlyList<Interval>? SteadyU { get; init; } = Loop.Steady?.U is [_, ..] known ? known : null;
}
