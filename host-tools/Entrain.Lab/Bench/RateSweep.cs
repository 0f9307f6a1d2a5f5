using Entrain.Design.Synthesis;
using Entrain.Lab.Live;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Lab.Bench;

/// <summary>
/// Finds the highest rate that each board holds, by rehearsing the whole testbed with its real messages and its drives
/// off.
/// </summary>
internal static class RateSweep
{
    public const double SecondsPerRate = 5;

    /// <summary>Longer than a rehearsal, so that a board which cannot keep up is counted and not stopped.</summary>
    private const int MaxLateUs = 10_000_000;

    private const double LowestHz = 1;
    private const double HighestHz = 100_000;

    private static readonly double[] Ladder = [20, 50, 100, 150, 200, 300, 500, 700, 1000, 1500, 2000];

    /// <summary>
    /// The rates that were asked for, or else those of the ladder and the file's own at which a board takes every
    /// design.
    /// </summary>
    /// <exception cref="InputException">One that was asked for cannot be rehearsed.</exception>
    public static double[] Rates(TestbedDesign design, IReadOnlyList<double> asked)
    {
        string? Objection(double rateHz) =>
            rateHz is not (>= LowestHz and <= HighestHz) ? $"it must be from {LowestHz} to {HighestHz} Hz"
            : At(design, rateHz, SecondsPerRate)
                .Agents.FirstOrDefault(agent => DesignCheck.Problem(agent.Node) is not null)
                is AgentDesign refused
                ? $"it is too low for the bands of agent {refused.Spec.Id}"
            : null;

        Problem[] problems =
        [
            .. asked
                .Distinct()
                .SelectMany(rateHz =>
                    Objection(rateHz) is string cause
                        ? [new Problem($"--rate {rateHz}", 0, cause)]
                        : Array.Empty<Problem>()
                ),
        ];
        return problems.Length > 0 ? throw new InputException("", problems)
            : asked.Count > 0 ? [.. asked]
            : [.. Ladder.Union([design.Testbed.RateHz]).Where(rateHz => Objection(rateHz) is null)];
    }

    /// <summary>Without the file's events, which would spoil the timing.</summary>
    public static Testbed Undisturbed(Testbed testbed) => testbed with { Events = [] };

    /// <summary>Goes up through the rates until the sweep <see cref="IsOver"/>.</summary>
    /// <param name="keep">Takes the result so far after each rate.</param>
    /// <exception cref="InputException">A rehearsal could not start, was stopped, or lost the broker.</exception>
    public static async Task<BenchResult> RunAsync(
        LiveLab lab,
        TestbedDesign design,
        BenchResult result,
        IEnumerable<double> ratesHz,
        double seconds,
        Action<string> say,
        Action<BenchResult> keep,
        CancellationToken cancellation
    )
    {
        List<SweepPoint[]> points = [];
        foreach (double rateHz in ratesHz.Distinct().Order())
        {
            say($"Rehearsing at {rateHz:0.###} Hz with the drives off");
            TestbedDesign paced = At(design, rateHz, seconds);
            var run = new LiveRun(lab, paced, driveOff: true);
            RunOutcome outcome = await run.RunAsync(new CallbackSink((_, _) => { }), beat: null, cancellation);
            cancellation.ThrowIfCancellationRequested();

            // Without the broker there is no traffic, and a board's silence says nothing of the rate.
            if (outcome.Log.FirstOrDefault(note => note.Kind is "stop" or "broker") is RunNote stop)
            {
                throw new InputException($"the sweep was stopped: {stop.Text}");
            }

            points.Add([.. outcome.Agents.Select(agent => PointOf(agent, paced.Testbed))]);
            result = With(result, points, design.Testbed.RateHz);
            keep(result);
            if (IsOver(points, lab.Seats))
            {
                break;
            }
        }

        return result;
    }

    /// <summary>
    /// Whether a board has broken down, or none has held either of the last two rates. Beside real boards the virtual
    /// ones do not count, or a PC would lead an ESP32 on to rates at which it cannot even answer.
    /// </summary>
    /// <param name="points">For each rate so far, one for each seat.</param>
    public static bool IsOver(IReadOnlyList<SweepPoint[]> points, IReadOnlyList<Seat> seats)
    {
        Platform deciding = seats.Any(seat => seat.Platform == Platform.Board) ? Platform.Board : Platform.Virtual;
        bool Held(SweepPoint[] rate) =>
            rate.Where((_, index) => seats[index].Platform == deciding).Any(point => point.Holds);
        return points[^1].Any(point => point.Fault is not null)
            || (points.Count > 1 && !Held(points[^1]) && !Held(points[^2]));
    }

    public static SweepPoint PointOf(AgentOutcome agent, Testbed testbed) =>
        LateSteps(agent, testbed) with
        {
            StepUs = agent.StepTime is Percentiles step
                ? new StepTimes(Us(step.P50), Us(step.P99), Us(step.Max))
                : null,
        };

    private static double Us(double seconds) => Math.Round(seconds * Microseconds.Second, 1);

    private static SweepPoint LateSteps(AgentOutcome agent, Testbed testbed) =>
        agent.Cause == StopCause.Finished && agent.Online
            ? new SweepPoint(
                testbed.RateHz,
                Math.Clamp((double)Math.Max(testbed.Steps - agent.Steps, agent.Overruns) / testbed.Steps, 0, 1)
            )
            : new SweepPoint(
                testbed.RateHz,
                1,
                agent.Online && agent.State == NodeState.Fault ? Names.Of(agent.Cause) : "no answer"
            );

    private static BenchResult With(BenchResult result, List<SweepPoint[]> points, double ownRateHz) =>
        result with
        {
            Agents =
            [
                .. result.Agents.Select(
                    (agent, index) =>
                        agent with
                        {
                            Sweep = [.. points.Select(rate => rate[index])],
                            MaxRateHz = points.Select(rate => rate[index]).LastOrDefault(point => point.Holds)?.RateHz,
                            RunStepUs = points
                                .Select(rate => rate[index])
                                .Where(point => point.StepUs is not null)
                                .MinBy(point => Math.Abs(Math.Log(point.RateHz / ownRateHz)))
                                ?.StepUs,
                        }
                ),
            ],
        };

    /// <summary>A rehearsal computes on zeros, so the gains need not be designed again.</summary>
    private static TestbedDesign At(TestbedDesign design, double rateHz, double seconds)
    {
        NetworkSpec network = design.Testbed.Network;
        Testbed testbed = Undisturbed(design.Testbed) with
        {
            RateHz = rateHz,
            DurationS = seconds,
            Network = network with { ExchangeHz = Math.Min(network.ExchangeHz, rateHz) },
            Run = design.Testbed.Run with { LeaseS = Math.Max(design.Testbed.Run.LeaseS, 2 * MaxLateUs * 1e-6) },
        };
        ILookup<int, (int, Edge)> heard = network
            .Graphs.SelectMany((edges, graph) => edges.Select(edge => (graph, edge)))
            .ToLookup(each => each.edge.To);
        return new TestbedDesign(
            testbed,
            [
                .. design.Agents.Select(agent =>
                {
                    NodeDesign node = NodeBuilder.Build(
                        testbed,
                        agent.Spec,
                        heard[agent.Spec.Id],
                        agent.Node.Controller
                    );
                    node.Guards.MaxLateUs = MaxLateUs;
                    return agent with { Node = node, Bytes = DesignCodec.Encode(node) };
                }),
            ]
        );
    }
}
