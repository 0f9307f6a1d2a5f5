using Entrain.Control;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Text;

namespace Entrain.Design.Synthesis;

/// <summary>Takes one agent through tuning, tables, float32 and verification, and backs off when that fails.</summary>
internal sealed class AgentDesigner(
    Testbed testbed,
    AgentSpec agent,
    IEnumerable<(int Graph, Edge Edge)> heard,
    LearningTime learning
)
{
    private const int MaxKnots = 128;

    /// <summary>A loop whose |S - 1/2| peaks above this tolerates less than a tenth of error in its plant.</summary>
    private const double FragilePeak = 10;

    /// <summary>
    /// The first failure makes the tables finer, the next ones slow the tones where it failed, and the last ones
    /// everywhere.
    /// </summary>
    private const int LocalAttempts = 7;

    /// <summary>
    /// Tones that can come close fail wherever their decays differ, so at first they all slow down a little.
    /// </summary>
    private const int EvenAttempts = 5;

    private const int Attempts = 10;

    private readonly double periodS = testbed.PeriodQ / 65536e6;

    private bool IsTunedByHand =>
        agent.Tuning with { FrictionFeedforward = 1, DetourRadius = null } != new TuningSpec();

    public AgentDesign Design()
    {
        RefuseTheImpossible();
        var told = new ModelSpec(periodS, testbed.Bands, testbed.Constant, testbed.Degree);
        var problem = new DesignProblem(agent.Model, agent.Motor, agent.Rig, agent.Limits, agent.Tuning, told)
        {
            Eases = testbed.Easing,
        };
        var grid = new FrequencyGrid(problem);
        var search = TuningSearch.Run(problem, grid);
        BaseLoop loop = search.Loop(search.Best)
            ?? throw Refusal(
                "no state feedback and observer stabilise the sampled model: "
                    + "an unstable mode is all but hidden from the inputs or the outputs, "
                    + (IsTunedByHand ? "or the tuning table asks too much for rate_hz" : "or is too fast for rate_hz")
            );
        return Tabulate(problem, grid, loop, search.Best);
    }

    private AgentDesign Tabulate(DesignProblem problem, FrequencyGrid grid, BaseLoop loop, Tuning best)
    {
        ObserverForm[] forms = [.. ObserverForm.All(loop.Observer, problem.Model)];
        NodeDesign node = NodeBuilder.Build(
            testbed,
            agent,
            heard,
            ControllerBuilder.Build(problem, agent, loop, forms[0], tables: [])
        );
        int maxKnots = KnotsThatFit(node);
        DiscreteModel plant = DiscreteModel.Sensed(agent.Model, agent.Rig, periodS);
        double peak = best.Tones.Probes.Min(betas => grid.Measure(loop.With(best.Tones, betas)).Peak);
        double[] unstableAt = [];
        bool full = false;
        Tuning tuning = best;
        for (int attempt = 0; attempt < Attempts; attempt++)
        {
            bool crowded = problem.Spacing.IsCrowded;
            double tolerance = (attempt == 0 && agent.Tuning.Decay is null ? 1 : 0.4) * (crowded ? 0.3 : 1);
            tuning =
                attempt < 2
                    ? tuning
                    : tuning with
                    {
                        Tones =
                            crowded && attempt < EvenAttempts ? tuning.Tones.Times(0.7)
                            : attempt < LocalAttempts ? tuning.Tones.CutAt(unstableAt)
                            : tuning.Tones.Times(0.3),
                    };
            GainTable[] tables =
            [
                .. testbed.Bands.Select(
                    (_, tone) => new GainTable(problem, grid, loop, tuning.Tones, tone, maxKnots, tolerance)
                ),
            ];
            full = tables.Any(table => table.Frequencies.Count() >= maxKnots);
            foreach (ObserverForm form in forms)
            {
                node.Controller = ControllerBuilder.Build(problem, agent, loop, form, tables);
                var verification = new Verification(problem, plant, node.Controller, node.PeriodS);
                (double decay, unstableAt) = verification.Worst();
                if (verification.IsStable(decay))
                {
                    verification.ExtendRoots();
                    RefuseWhatABoardWould(node);
                    if (testbed.Easing)
                    {
                        EasingBuilder.AddTo(node, learning, agent, problem, decay, loop.Stabilising);
                    }

                    return Finish(problem, node, tuning, decay, peak);
                }
            }
        }

        string where =
            unstableAt.Length > 0
                ? $" with the estimates at {Phrases.List([.. unstableAt.Select(beta => Phrases.Number(beta))])} rad/s"
                : "";
        throw Refusal(
            full && peak <= FragilePeak
                ? $"no design verifies within 16 KB: the loop is unstable{where}. Narrow model.bands"
                : $"no design verifies: in float32 the loop is unstable{where}. {Advice(problem, peak)}"
        );
    }

    private void RefuseTheImpossible()
    {
        if (agent.Model.Outputs > agent.Model.Inputs)
        {
            throw Refusal(
                $"{Phrases.Count(agent.Model.Outputs, "output")} cannot be regulated with "
                    + $"{Phrases.Count(agent.Model.Inputs, "input")} (A5). "
                    + "Move the rows of C that are only to be fed back to measured"
            );
        }

        if (testbed.Bands.Any(band => band.High * periodS >= Math.PI))
        {
            throw Refusal(
                $"model.bands reaches the Nyquist frequency, {Phrases.Number(Math.PI / periodS)} rad/s. "
                    + "Raise rate_hz or lower the band"
            );
        }
    }

    private int KnotsThatFit(NodeDesign withoutTones)
    {
        // A tone also has its five frequencies, its counts, and at most one detour per pair of states.
        ControllerDesign controller = withoutTones.Controller;
        int pairs = controller.Outputs * (testbed.Bands.Any(band => band.Doubled) ? 2 : 1);
        int perKnot = sizeof(float) * (1 + (controller.Inputs * (controller.BaseWidth + (4 * pairs))));
        int perTone = 32 + (sizeof(float) * 2 * controller.States);
        int easing = testbed.Easing ? EasingBuilder.RoomFor(controller, testbed.Bands.Count) : 0;
        int room =
            (
                (DesignCodec.MaxSize - easing - DesignCodec.Encode(withoutTones).Length)
                / Math.Max(1, testbed.Bands.Count)
            ) - perTone;
        return Math.Clamp(room / perKnot, 2, MaxKnots);
    }

    private void RefuseWhatABoardWould(NodeDesign node)
    {
        int size = DesignCodec.Encode(node).Length;
        if (size > DesignCodec.MaxSize)
        {
            throw Refusal(
                $"the design takes {size} bytes, and a board accepts 16 KB. Use fewer graphs, neighbours or tones"
            );
        }

        if (DesignCheck.Problem(node) is { } problem)
        {
            throw Refusal($"a board would refuse the design: {problem}");
        }
    }

    /// <param name="peak">Of |S - 1/2|, at the best of the probes.</param>
    private AgentDesign Finish(DesignProblem problem, NodeDesign node, Tuning tuning, double slowestDecay, double peak)
    {
        List<Problem> warnings = [];
        void Warn(string key, string cause) => warnings.Add(new Problem($"agent {agent.Id}{key}", agent.Line, cause));

        double decay = testbed
            .Bands.Select((band, tone) => tuning.Tones.At(tone, band.Middle))
            .DefaultIfEmpty(tuning.ConstantDecay)
            .Min();
        if (decay < 0.99 * agent.Tuning.Decay)
        {
            Warn(
                ": tuning.decay",
                $"is cut to {Phrases.Number(decay, 2)} in the middle of a band, by a zero or another tone close by"
            );
        }

        int hidden = agent.Model.States - problem.Model.States;
        if (hidden > 0 && (agent.Tuning.Poles ?? agent.Tuning.ObserverPoles) is not null)
        {
            Warn(
                agent.Tuning.Poles is null ? ": tuning.observer_poles" : ": tuning.poles",
                $"{Phrases.Count(hidden, "mode")} of the model cannot be both moved and seen, "
                    + "so as many of the fastest poles are left out"
            );
        }

        if (peak > FragilePeak)
        {
            Warn(
                "",
                $"the loop is fragile: an error of {Phrases.Number(100 / peak, 2)} % in the plant's response can make "
                    + $"it unstable. {Advice(problem, peak)}"
            );
        }

        if (testbed.Easing && node.Controller.Easing is null)
        {
            Warn(
                "",
                "starts with a jolt, without easing: its numbers do not fit a board's 16 KB or float32. "
                    + "Use fewer states or tones"
            );
        }

        bool byBandwidth = agent.Tuning is { Poles: null, MaxError: null, MaxEffort: null };
        return new AgentDesign(agent, node, DesignCodec.Encode(node), warnings)
        {
            Spacing = problem.Spacing,
            Tuning = new TuningSummary(byBandwidth ? tuning.Bandwidth : null, decay, slowestDecay),
        };
    }

    private string Advice(DesignProblem problem, double peak) =>
        agent.Tuning.DetourRadius is not null && problem.Zeros.Length > 0 ? "Change or remove tuning.detour_radius"
        : peak > FragilePeak && UnstablePair.Advice(agent.Model) is { } pair ? pair
        : IsTunedByHand ? "Change the tuning table, or remove it"
        : peak > FragilePeak
            ? "Unstable poles near unstable zeros, or many integrators in a row, do this under any tuning; "
                + "an output in C without such a zero, or nearer to the input, may help"
        : "Narrow model.bands, keep them clear of the plant's zeros and of each other, or change rate_hz";

    private InputException Refusal(string cause) =>
        new(testbed.File, [new Problem($"agent {agent.Id}", agent.Line, cause)]);
}
