using Entrain.Rig;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;

namespace Entrain.Design.Synthesis;

/// <summary>
/// How far a loop falls short of a good one; 0 when it does not. Each term is the logarithm of a ratio, so the weights
/// say what halving the settling time is worth in margin, effort and noise, whatever the plant's time scale.
/// </summary>
internal sealed class TuningCost
{
    /// <summary>The least that an unstable loop costs.</summary>
    public const double Unstable = 1000;

    /// <summary>Allows a gain from 0.44 to 2.25 times the model's, or 42 degrees of phase.</summary>
    private const double GoodPeak = 1.3;

    /// <summary>Allows a gain from 0.67 to 1.5 times the model's.</summary>
    private const double PoorPeak = 2.5;

    /// <summary>The gain from e to u, over the plant's inverse at the top of the bands.</summary>
    private const double GoodEffort = 30;

    /// <summary>
    /// Rounding puts noise of about Effort x 6e-8 x e into u, which comes back as Drift times that in e. Near 1 this
    /// loop is unstable by itself, so Effort x Drift is kept a hundred times lower.
    /// </summary>
    private const double GoodRounding = 1.5e5;

    /// <summary>The RMS of sensor noise in u, as a share of the input's range.</summary>
    private const double GoodNoise = 0.03;

    /// <summary>
    /// A motor is stiff enough when a step of load moves it as little as under a loop of this many rad/s.
    /// </summary>
    private const double MotorBandwidth = 30;

    /// <summary>A sudden error of this share of the travel should leave the input within its limits.</summary>
    private const double GoodKnock = 0.005;

    /// <summary>The model with A and B multiplied by these, and the weight of each.</summary>
    private static readonly (double A, double B, double Weight)[] Errors =
    [
        (1.06, 1.06, 0.3),
        (0.94, 0.94, 0.3),
        (1.18, 0.85, 0.1),
        (0.85, 1.2, 0.1),
    ];

    private readonly DesignProblem problem;
    private readonly FrequencyGrid grid;
    private readonly (DiscreteModel Plant, double Weight)[] plants;
    private readonly double sensorNoise;
    private readonly double goodLoad;
    private readonly double knock;

    public TuningCost(DesignProblem problem, FrequencyGrid grid)
    {
        this.problem = problem;
        this.grid = grid;
        PlantModel model = problem.Plant.Model;
        plants =
        [
            .. Errors.Select(error =>
                (
                    DiscreteModel.Sensed(
                        model with
                        {
                            A = model.A * error.A,
                            B = model.B * error.B,
                        },
                        problem.Rig,
                        problem.PeriodS
                    ),
                    error.Weight
                )
            ),
        ];

        // Limited inputs are scaled to their range.
        sensorNoise = problem.InputRanges is null
            ? 0
            : problem.Rig.Sensors.Select((sensor, i) => NoiseOf(sensor) / problem.Plant.OutputScale[i]).Append(0).Max();
        knock =
            problem.Eases && problem.InputRanges is not null && double.IsFinite(problem.Travel)
                ? GoodKnock * problem.Travel
                : 0;
        goodLoad = problem.HasStiction
            ? ScaledPlant.Gains(model, MotorBandwidth)[0, 0] / Math.Sqrt(MotorBandwidth)
            : double.PositiveInfinity;
    }

    /// <param name="bound">A cost that is known to be above this need not be exact.</param>
    public double Of(Compensator compensator, double bound)
    {
        LoopFigures figures = grid.Measure(compensator);
        double cost =
            (2 * Excess(figures.Peak / GoodPeak))
            + (1.5 * Excess(figures.Peak / PoorPeak))
            + (0.15 * Excess(figures.Effort / GoodEffort))
            + Excess(figures.Effort * figures.Drift / GoodRounding)
            + (4 * Excess(figures.Effort * figures.Drift / (5 * GoodRounding)))
            + (3 * Excess(figures.Noise * sensorNoise / GoodNoise))
            + (0.25 * Excess(figures.Effort * knock))
            + (0.55 * Excess(figures.Load / goodLoad));
        if (!(cost <= bound))
        {
            return double.IsNaN(cost) ? double.PositiveInfinity : cost;
        }

        double[] decays = compensator.Decays(problem.Sensed);
        cost += (decays.Min() > 0 ? 0 : Unstable) + (0.2 * Slowness(decays));

        // No margin makes up for a loop that never settles, even on its own model.
        cost +=
            8 * decays.Average(decay => Excess(problem.NeededDecay / Math.Max(4 * decay, 1e-4 * problem.NeededDecay)));
        for (int i = 0; i < plants.Length && cost <= bound; i++)
        {
            cost += plants[i].Weight * Slowness(compensator.Decays(plants[i].Plant));
        }

        return cost;
    }

    private static double Excess(double ratio) => ratio <= 1 ? 0 : Math.Log(ratio);

    /// <summary>
    /// The slowest mode counts most. The others count too, since the slowest may be one that no tuning can move.
    /// </summary>
    private double Slowness(double[] decays) => (0.7 * Slowness(decays.Min())) + (0.7 * decays.Average(Slowness));

    private double Slowness(double decay)
    {
        double least = problem.NeededDecay / 300;
        double settling = Math.Max(decay, least);
        return (0.4 * Excess(problem.GoodDecay / settling))
            + Excess(problem.NeededDecay / settling)
            + (decay < least ? 0.5 * Math.Min(Math.Log(2 - (decay / least)), 20) : 0);
    }

    private double NoiseOf(SensorDesign sensor) => SensorSpec.Of(sensor).Noise(problem.PeriodS);
}
