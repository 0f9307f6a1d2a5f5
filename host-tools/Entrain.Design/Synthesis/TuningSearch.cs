using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>The few rates, in rad/s or 1/s, that fix a whole design.</summary>
/// <param name="Bandwidth">Of the state feedback.</param>
/// <param name="LeastDecay">No pole of the state feedback or the observer is slower.</param>
internal sealed record Tuning(
    double Bandwidth,
    double ObserverBandwidth,
    double LeastDecay,
    double ConstantDecay,
    DecaySchedule Tones
);

/// <summary>
/// Chooses the rates that the user left open, by a pattern search on <see cref="TuningCost"/> from a rule-of-thumb
/// start.
/// </summary>
internal sealed class TuningSearch
{
    /// <summary>A cost below this is not worth the time to improve.</summary>
    private const double GoodEnough = 0.25;

    /// <summary>A cost above this suggests that the start was on the wrong scale.</summary>
    private const double Poor = 1.5;

    /// <summary>The least fall in cost that justifies a move.</summary>
    private const double Progress = 0.02;

    private const int MaxTrials = 160;

    private readonly DesignProblem problem;
    private readonly TuningCost cost;
    private readonly Dictionary<(double, double), Matrix<double>?> feedbacks = [];
    private readonly Dictionary<(double, double), Observer?> observers = [];
    private double[] costs;
    private int trials;

    /// <param name="quickObserver">
    /// Start from a gentle regulator behind a quick observer, which suits a high relative degree.
    /// </param>
    private TuningSearch(DesignProblem problem, TuningCost cost, bool quickObserver)
    {
        (this.problem, this.cost) = (problem, cost);
        Best = quickObserver ? Feedback(Start(), 1 / 8.0) : Start();
        costs = Costs(Best, double.PositiveInfinity);
        if (Cost > Poor)
        {
            Scan();
        }

        foreach (double step in (double[])[2, Math.Sqrt(2)])
        {
            double before = double.PositiveInfinity;
            while (Cost < 0.9 * before && (step == 2 || Cost > 2 * GoodEnough))
            {
                before = Cost;
                Sweep(step);
            }
        }
    }

    public Tuning Best { get; private set; }

    public double Cost => costs.Average();

    private bool Done => Cost < GoodEnough || trials >= MaxTrials;

    private double FastestDecay =>
        Math.Min(
            problem.Tuning.Bandwidth ?? ((problem.HasStiction ? 32 : 4) * problem.GoodDecay),
            Math.Max(0.3 / problem.PeriodS, problem.GoodDecay)
        );

    /// <summary>One search, and a second from elsewhere when the first ends badly.</summary>
    public static TuningSearch Run(DesignProblem problem, FrequencyGrid grid)
    {
        var cost = new TuningCost(problem, grid);
        var first = new TuningSearch(problem, cost, quickObserver: false);
        return
            first.Cost > 2 * Poor
            && new TuningSearch(problem, cost, quickObserver: true) is var second
            && second.Cost < first.Cost
            ? second
            : first;
    }

    /// <summary>Null when the plant cannot be stabilised with these rates.</summary>
    public BaseLoop? Loop(Tuning tuning)
    {
        var control = (tuning.Bandwidth, tuning.LeastDecay);
        if (!feedbacks.TryGetValue(control, out var k0))
        {
            feedbacks[control] = k0 = Stabiliser.Feedback(problem, tuning.Bandwidth, tuning.LeastDecay);
        }

        var estimation = (tuning.ObserverBandwidth, tuning.LeastDecay);
        if (!observers.TryGetValue(estimation, out Observer? observer))
        {
            observers[estimation] = observer = Stabiliser.Observer(
                problem,
                tuning.ObserverBandwidth,
                tuning.LeastDecay
            );
        }

        return k0 is null || observer is null
            ? null
            : new BaseLoop(
                problem.Model.Regulated(),
                k0,
                observer,
                problem.Constant ? tuning.ConstantDecay : null,
                problem.Degree
            );
    }

    private Tuning Start()
    {
        double decay = problem.GoodDecay;
        double unstable = problem.Poles.Where(pole => pole.Real > 0).Select(pole => pole.Real).Append(0).Max();
        double bandwidth = problem.HasStiction
            ? 20
            : Math.Max(Math.Max(1.5 * problem.TopFrequency, 3 * decay), 2 * unstable);
        bandwidth = problem.Tuning.Bandwidth ?? Math.Min(bandwidth, 0.3 / problem.PeriodS);
        double leastDecay = Math.Min(problem.Tuning.Decay ?? (0.7 * decay), problem.Tuning.Bandwidth / 16 ?? decay);
        return new Tuning(bandwidth, 3 * bandwidth, leastDecay, decay, DecaySchedule.Uniform(problem, decay));
    }

    /// <summary>Looks over a wide range of scales.</summary>
    private void Scan()
    {
        Tuning start = Best;
        foreach (double rates in (double[])[1, 1 / 4.0, 1 / 16.0, 1 / 64.0, 1 / 512.0])
        {
            double before = Cost;
            foreach (double bandwidths in (double[])[4, 1, 1 / 4.0, 1 / 16.0, 1 / 128.0])
            {
                if (bandwidths >= rates / 4 && (bandwidths, rates) != (1, 1))
                {
                    Try(Rates(Bandwidths(start, bandwidths), rates));
                }
            }

            Try(Rates(Feedback(start, 1 / 8.0), rates) with { ObserverBandwidth = 4 * start.ObserverBandwidth });
            if (rates < 1 && Cost == before && Cost < TuningCost.Unstable / 100)
            {
                break;
            }
        }
    }

    private void Sweep(double step)
    {
        Follow(Bandwidths, step);
        MoveTones(step);
        Follow((tuning, factor) => tuning with { ObserverBandwidth = tuning.ObserverBandwidth * factor }, step);
        Follow(Feedback, step);
        Follow(Constant, step);
        Follow((tuning, factor) => tuning with { LeastDecay = tuning.LeastDecay * factor }, step);
        Follow(Rates, step);
        Follow((tuning, factor) => Rates(Bandwidths(tuning, factor), factor), step);
    }

    /// <summary>Goes along one direction, either way, for as long as it pays.</summary>
    private void Follow(Func<Tuning, double, Tuning> move, double step)
    {
        foreach (double factor in (double[])[step, 1 / step])
        {
            Tuning from = Best;
            while (Try(move(Best, factor)))
            {
                // Try has taken the step.
            }

            if (Best != from)
            {
                return;
            }
        }
    }

    private bool Try(Tuning tuning)
    {
        if (Done || tuning == Best || !IsReasonable(tuning))
        {
            return false;
        }

        double[] tried = Costs(tuning, Cost - Progress);
        if (!(tried.Average() < Cost - Progress))
        {
            return false;
        }

        (Best, costs) = (tuning, tried);
        return true;
    }

    /// <summary>
    /// Nothing is gained beyond the sampling rate, and a bandwidth or decay that the user gave bounds the other rates.
    /// </summary>
    private bool IsReasonable(Tuning tuning) =>
        (
            tuning.ObserverBandwidth <= Best.ObserverBandwidth
            || tuning.ObserverBandwidth <= (6 * problem.Tuning.Bandwidth ?? 4 / problem.PeriodS)
        )
        && (tuning.Bandwidth <= Best.Bandwidth || tuning.Bandwidth <= 2 / problem.PeriodS)
        && (
            tuning.LeastDecay <= Best.LeastDecay
            || tuning.LeastDecay <= (problem.Tuning.Bandwidth / 16 ?? FastestDecay / 2)
        )
        && (tuning.LeastDecay >= Best.LeastDecay || problem.Tuning.Decay is null || Cost >= TuningCost.Unstable)
        && (tuning.ConstantDecay <= Best.ConstantDecay || tuning.ConstantDecay <= FastestDecay)
        && (tuning.Tones == Best.Tones || tuning.Tones.Decays.Max() <= Math.Max(FastestDecay, Best.Tones.Decays.Max()));

    /// <summary>Each probe's cost depends on its own decay alone, so each finds its own.</summary>
    private void MoveTones(double step)
    {
        if (Done || problem.Tuning.Decay is not null || problem.Bands.Count == 0 || Loop(Best) is not { } loop)
        {
            return;
        }

        trials++;
        for (int probe = 0; probe < costs.Length; probe++)
        {
            foreach (double factor in (double[])[1 / step, step])
            {
                int moves = 0;
                for (; moves < 8 && costs[probe] > Progress; moves++)
                {
                    DecaySchedule tones = Best.Tones with { Decays = [.. Best.Tones.Decays] };
                    tones.Decays[probe] *= factor;
                    double tried =
                        tones.Decays[probe] > FastestDecay
                            ? double.PositiveInfinity
                            : CostAt(loop, tones, probe, costs[probe] - Progress);
                    if (!(tried < costs[probe] - Progress))
                    {
                        break;
                    }

                    (Best, costs[probe]) = (Best with { Tones = tones }, tried);
                }

                if (moves > 0)
                {
                    break;
                }
            }
        }
    }

    /// <summary>
    /// The cost at each probe; not exact once their mean is known to be above <paramref name="bound"/>.
    /// </summary>
    private double[] Costs(Tuning tuning, double bound)
    {
        trials++;
        double[] tried = [.. tuning.Tones.Probes.Select(_ => double.PositiveInfinity)];
        BaseLoop? loop = Loop(tuning);
        double left = bound * tried.Length;
        for (int probe = tried.Length - 1; loop is not null && probe >= 0 && left >= 0; probe--)
        {
            left -= tried[probe] = CostAt(loop, tuning.Tones, probe, left);
        }

        return tried;
    }

    private double CostAt(BaseLoop loop, DecaySchedule tones, int probe, double bound) =>
        cost.Of(loop.With(tones, tones.Probes[probe]), bound);

    // The directions of the search. Each leaves alone what the user fixed.
    private Tuning Bandwidths(Tuning tuning, double factor) =>
        Feedback(tuning, factor) with
        {
            ObserverBandwidth = tuning.ObserverBandwidth * factor,
        };

    private Tuning Feedback(Tuning tuning, double factor) =>
        problem.Tuning is { Bandwidth: null, Poles: null, MaxError: null, MaxEffort: null }
            ? tuning with
            {
                Bandwidth = tuning.Bandwidth * factor,
            }
            : tuning;

    private Tuning Constant(Tuning tuning, double factor) =>
        problem.Constant && problem.Tuning.Decay is null
            ? tuning with
            {
                ConstantDecay = tuning.ConstantDecay * factor,
            }
            : tuning;

    private Tuning Rates(Tuning tuning, double factor) =>
        Constant(tuning, factor) with
        {
            LeastDecay = tuning.LeastDecay * factor,
            Tones = problem.Tuning.Decay is null ? tuning.Tones.Times(factor) : tuning.Tones,
        };
}
