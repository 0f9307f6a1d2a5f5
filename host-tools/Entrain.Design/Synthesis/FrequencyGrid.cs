using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Testbeds.Kinds;

namespace Entrain.Design.Synthesis;

/// <summary>What a loop's frequency responses say about it, in the scaled units.</summary>
/// <param name="Peak">The peak of |S - 1/2|, at the outputs or the inputs: one over the balanced disk margin.</param>
/// <param name="Effort">The peak gain from e to u.</param>
/// <param name="Noise">The RMS of u for unit white noise on the sensors.</param>
/// <param name="Load">The root of the integral of e^2 after a unit step at the plant's input.</param>
/// <param name="Drift">The RMS of e for unit white noise at the plant's inputs.</param>
internal readonly record struct LoopFigures(double Peak, double Effort, double Noise, double Load, double Drift);

/// <summary>One plant's response at the frequencies that matter, against which many compensators are judged.</summary>
internal sealed class FrequencyGrid
{
    private const double PointsPerDecade = 7;

    /// <summary>
    /// What a motor's model leaves out: the winding's inductance, the PWM period and the sensor's filter.
    /// </summary>
    private const double MotorLagS = 0.003;

    private readonly DesignProblem problem;
    private readonly Point[] points;
    private readonly Dictionary<Observer, ComplexBlock[]> observers = new(ReferenceEqualityComparer.Instance);

    public FrequencyGrid(DesignProblem problem)
    {
        this.problem = problem;
        double[] frequencies = Frequencies(problem);
        DiscreteModel plant = problem.Sensed;
        var (a, b, c) = (ComplexBlock.Of(plant.Increment), ComplexBlock.Of(plant.B), ComplexBlock.Of(plant.C));

        // A loop that would suffer from a step being a little late is not a good one.
        double lagS = Math.Max(
            problem.HasStiction ? MotorLagS : 0,
            Math.Min(problem.PeriodS / 2, 0.05 / problem.TopFrequency)
        );
        points = new Point[frequencies.Length];
        for (int k = 0; k < points.Length; k++)
        {
            Complex d = DiscreteModel.ToIncrement(new Complex(0, frequencies[k]), problem.PeriodS);
            var response = new ComplexBlock(plant.Sensors, plant.Inputs);
            response.SetProduct(c, ComplexBlock.Resolve(a, b, d));
            for (int i = 0; i < plant.Sensors; i++)
            {
                for (int j = 0; j < plant.Inputs; j++)
                {
                    response[i, j] =
                        (response[i, j] + plant.D[i, j]) * Complex.FromPolarCoordinates(1, -frequencies[k] * lagS);
                }
            }

            double width = (frequencies[Math.Min(k + 1, points.Length - 1)] - frequencies[Math.Max(k - 1, 0)]) / 2;
            points[k] = new Point(frequencies[k], width, d, response);
        }
    }

    public LoopFigures Measure(Compensator compensator)
    {
        int n = compensator.Observer.A.RowCount;
        int m = problem.Model.Inputs;
        int q = problem.Model.Sensors;
        ComplexBlock[] observed = observers[compensator.Observer] = observers.GetValueOrDefault(compensator.Observer)
            ?? Responses(compensator.Observer);
        var k = ComplexBlock.Of(compensator.K);
        var (both, direct, control, divisor) = (
            new ComplexBlock(m, m + q),
            new ComplexBlock(m, q),
            new ComplexBlock(m, q),
            new ComplexBlock(m, m)
        );
        var (atOutputs, disturbed) = (new ComplexBlock(q, q), new ComplexBlock(q, m));
        bool hasFurtherSensors = problem.Model.Measured > 0;
        bool differenced = problem.Rig.Sensors.Any(sensor => SensorSpec.Of(sensor).Averages);
        double peak = 0,
            effort = 0,
            noise = 0,
            load = 0,
            drift = 0;
        for (int at = 0; at < points.Length; at++)
        {
            // u = Ku u + Ke e, through the observer and the internal model; with e = P u + noise, u = (I - Ku - Ke
            // P)^-1 Ke noise.
            (double frequency, double width, Complex d, ComplexBlock plant) = points[at];
            both.SetProduct(k, observed[at]);
            InternalModelGain(compensator, k, n, d, direct);
            direct.AddColumns(both, m, 1);
            divisor.SetProduct(direct, plant, factor: -1, diagonal: 1);
            divisor.AddColumns(both, 0, -1);
            control.CopyFrom(direct);
            control.DivideBy(divisor);

            // With more sensors than outputs, the peak at the sensors would say more of their scales than of the loop.
            atOutputs.SetProduct(plant, control, diagonal: 0.5);
            peak = hasFurtherSensors ? peak : Math.Max(peak, atOutputs.SquaredGain());
            if (m > 1 || hasFurtherSensors)
            {
                divisor.SetProduct(control, plant, diagonal: 0.5);
                peak = Math.Max(peak, divisor.SquaredGain());
            }

            // A speed from counts is the difference of two rounded positions.
            double gain = control.SquaredGain();
            effort = Math.Max(effort, gain);
            noise += gain * width * (differenced ? ComplexBlock.SquaredMagnitude(d) : 1);

            // S P
            atOutputs.AddToDiagonal(0.5);
            disturbed.SetProduct(atOutputs, plant);
            double give = disturbed.SquaredGain() * width;
            drift += give;
            load += give / (frequency * frequency);
        }

        double perStep = problem.PeriodS / Math.PI;
        return new LoopFigures(
            Math.Sqrt(peak),
            Math.Sqrt(effort),
            Math.Sqrt(noise * perStep),
            Math.Sqrt(load / Math.PI),
            Math.Sqrt(drift * perStep)
        );
    }

    /// <summary>
    /// Evenly on a log scale, and at and beside each lightly damped pole and zero, by odd ratios that cannot hit one.
    /// </summary>
    private static double[] Frequencies(DesignProblem problem)
    {
        double nyquist = Math.PI / problem.PeriodS;
        double slow = problem.NeededDecay;
        double lowest =
            problem.Zeros.Select(zero => zero.Magnitude).Where(size => size > slow / 100).Append(slow).Min() / 3;
        int count = (int)Math.Clamp(PointsPerDecade * Math.Log10(nyquist / lowest), 10, 70);
        var even = Enumerable.Range(0, count + 1).Select(i => nyquist * Math.Pow(lowest / nyquist, (double)i / count));
        var sharp = problem
            .Poles.Concat(problem.Zeros)
            .Where(root => Math.Abs(root.Real) < 0.2 * root.Imaginary)
            .SelectMany(root => new[] { 0.9613 * root.Imaginary, 1.0017 * root.Imaginary, 1.0391 * root.Imaginary });
        return [.. even.Concat(sharp).Where(frequency => frequency <= nyquist).Order()];
    }

    /// <summary>
    /// k0 / d + the sum over the tones of (k1 + k2 d) / (d^2 - Damping d - Stiffness), with each divisor once more for
    /// each repeat of its root.
    /// </summary>
    private static void InternalModelGain(
        Compensator compensator,
        ComplexBlock k,
        int column,
        Complex d,
        ComplexBlock gain
    )
    {
        int q = compensator.Outputs;
        Complex integrator = compensator.Integrators > 0 ? ComplexBlock.Reciprocal(d) : 0;
        for (int i = 0; i < gain.Rows; i++)
        {
            for (int j = 0; j < gain.Columns; j++)
            {
                gain[i, j] = 0;
                for (int level = compensator.Integrators - 1; level >= 0 && j < q; level--)
                {
                    gain[i, j] = (gain[i, j] + k[i, column + (level * q) + j]) * integrator;
                }
            }
        }

        column += compensator.Integrators * q;
        for (int tone = 0; tone < compensator.Sections.Count; tone++)
        {
            ToneSection section = compensator.Sections[tone];
            Complex once = ComplexBlock.Reciprocal((d * (d - section.Damping)) - section.Stiffness);
            for (int pair = 0; pair < (section.Doubled ? 2 : 1) * q; pair++, column += 2)
            {
                Complex resonance = pair < q ? once : once * once;
                for (int i = 0; i < gain.Rows; i++)
                {
                    gain[i, pair % q] += (k[i, column] + (k[i, column + 1] * d)) * resonance;
                }
            }
        }
    }

    /// <summary>From [u; e] to xhat.</summary>
    private ComplexBlock[] Responses(Observer observer)
    {
        var (a, b) = (ComplexBlock.Of(observer.A), ComplexBlock.Of(observer.B.Append(observer.L)));
        return Array.ConvertAll(points, point => ComplexBlock.Resolve(a, b, point.D));
    }

    private readonly record struct Point(double Frequency, double Width, Complex D, ComplexBlock Plant);
}
