using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Synthesis;

/// <summary>
/// The model that makes each move ahead of the plant, under u = Gain x + v. Its states are the scaled plant's, and its
/// inputs and outputs are in the user's units.
/// </summary>
internal sealed class GuideModel
{
    /// <summary>A motor that is let go at speed has to be stopped about as briskly as its own loop would.</summary>
    private const double MotorBandwidth = 25;

    private const double Gently = 0.2;

    private readonly bool isMotor;
    private readonly DesignProblem problem;
    private readonly LimitsSpec limits;

    private GuideModel(DesignProblem problem, AgentSpec agent, double bandwidth, Matrix<double> scaledGain)
    {
        (this.problem, limits, isMotor, Bandwidth) = (problem, agent.Limits, agent.Motor is not null, bandwidth);
        var fromInputs = Matrix<double>.Build.DenseOfDiagonalArray(problem.Plant.InputScale);
        var toOutputs = Matrix<double>.Build.DenseOfDiagonalArray(problem.Plant.OutputScale);
        DiscreteModel scaled = problem.Model;
        Plant = scaled with
        {
            B = scaled.B * fromInputs.Inverse(),
            C = toOutputs * scaled.C,
            D = toOutputs * scaled.D * fromInputs.Inverse(),
        };
        Gain = fromInputs * scaledGain;
        Loop = Plant with { Increment = Plant.Increment + (Plant.B * Gain), C = Plant.C + (Plant.D * Gain) };
        SlowestDecay = Eigenvalues.Of(Loop.Increment).Min(pole => DiscreteModel.DecayOf(pole, problem.PeriodS));
    }

    public DiscreteModel Plant { get; }

    public Matrix<double> Gain { get; }

    /// <summary>From v to y.</summary>
    public DiscreteModel Loop { get; }

    /// <summary>In rad/s.</summary>
    public double Bandwidth { get; }

    /// <summary>In 1/s.</summary>
    public double SlowestDecay { get; }

    public bool IsUnstable => problem.Poles.Any(pole => pole.Real > Still);

    /// <summary>How many readings pass before the first input: few, unless the plant can be left alone.</summary>
    public int IdleReadings =>
        IsUnstable || isMotor ? 0
        : HasTravelLimit ? Plant.States / Plant.Outputs
        : Readings / 2;

    /// <summary>
    /// With a travel limit, the place to hold is fixed as soon as it is known, and does not drift towards that.
    /// </summary>
    public int HoldReadings =>
        HasTravelLimit ? Math.Max(IdleReadings, Plant.States / Plant.Outputs) + (CountsSpeed ? 1 : 0) : Readings;

    /// <summary>The share of the gain that damps a plant which is not held, if that little leaves it stable.</summary>
    public double Calming =>
        Eigenvalues
            .Of(Plant.Increment + (Gently * Plant.B * Gain))
            .All(pole => DiscreteModel.DecayOf(pole, problem.PeriodS) > 0)
            ? Gently
            : 0;

    /// <summary>
    /// How many readings find the state. More would average noise better, but a load goes unopposed meanwhile, and each
    /// takes room on the board.
    /// </summary>
    private int Readings
    {
        get
        {
            int n = Plant.States;
            bool isLoaded = problem.Plant.Model.P.Exists(entry => entry != 0);
            double quickest = problem.Poles.Select(pole => pole.Real).Append(Bandwidth).Max();
            int wanted = Math.Max(
                (2 * n) + 1,
                isMotor || isLoaded ? 0 : (int)Math.Min(1 / quickest / problem.PeriodS, 12 * n)
            );
            return Math.Max((n / Plant.Outputs) + 2, Math.Min(wanted, 128 / (n * Plant.Sensors)));
        }
    }

    /// <summary>A pole nearer than this to the origin, or to the axis, is on it.</summary>
    private double Still => 1e-4 * problem.GoodDecay;

    /// <summary>A speed from counts has no first reading.</summary>
    private bool CountsSpeed => problem.Rig.Sensors.Any(sensor => SensorSpec.Of(sensor).Averages);

    private bool HasTravelLimit => limits.Y.Any(range => double.IsFinite(range.Low) || double.IsFinite(range.High));

    /// <param name="fallback">A gain that stabilises the scaled plant.</param>
    public static GuideModel Of(DesignProblem problem, AgentSpec agent, Matrix<double> fallback)
    {
        double bandwidth = Math.Min(BandwidthFor(problem, agent), 0.3 / problem.PeriodS);

        // A pole that is forced away from a slow zero no longer hides it, and y overshoots.
        double leastDecay = problem.Zeros.Select(zero => 0.3 * zero.Magnitude).Append(bandwidth / 3).Min();
        var gain = Stabiliser.AtBandwidth(problem, bandwidth, Math.Max(leastDecay, problem.GoodDecay / 100));
        return new GuideModel(problem, agent, bandwidth, gain ?? fallback);
    }

    /// <summary>The size of the u that a v of this frequency brings about beyond what it would at rest.</summary>
    public double ExtraInput(double frequency)
    {
        Matrix<Complex> Response(double at)
        {
            var resolvent =
                Matrix<Complex>.Build.DenseDiagonal(
                    Plant.States,
                    DiscreteModel.ToIncrement(new Complex(0, at), problem.PeriodS)
                ) - Loop.Increment.ToComplex();
            return Gain.ToComplex() * resolvent.Solve(Plant.B.ToComplex());
        }

        double[] scale = problem.Plant.InputScale;
        return (Response(frequency) - Response(0))
            .MapIndexed((i, j, value) => value * scale[j] / scale[i])
            .InfinityNorm();
    }

    /// <summary>
    /// From the state, the v that keeps y where it is, over the change of v per step that keeps its speed. Null for a
    /// plant that is better left to itself.
    /// </summary>
    public Matrix<double>? Hold()
    {
        bool integrates = problem.Poles.Any(pole => pole.Magnitude < Still);
        bool mayRamp = problem.Degree > 0 || problem.Bands.Any(band => band.Low == 0);
        bool swings = problem.Poles.Any(pole => pole.Imaginary > 2 * Math.Abs(pole.Real) + Still);

        // Without a level to keep or a limit to respect, holding a safe plant still would only cost input.
        if (!problem.Constant && !HasTravelLimit && !integrates && (swings || !mayRamp) && !IsUnstable)
        {
            return null;
        }

        // At rest y = G0 v, and on a ramp y = G0 v + G1 (the change of v per step).
        var inverse = Loop.Increment.Inverse();
        DiscreteModel regulated = Loop.Regulated();
        var c = Plant.Regulated().C;
        var g0 = regulated.D - (regulated.C * inverse * Loop.B);
        var g1 = -(regulated.C * inverse * inverse * Loop.B);
        bool blocksLevels = problem.Zeros.Any(zero => zero.Magnitude < 100 * Still);
        var toV = blocksLevels ? g0.Transpose() * 0 : Invert(g0);
        bool keepsSpeed = integrates && mayRamp && !HasTravelLimit;
        bool ySaysAll = problem.Zeros.Length == 0 && Plant.Inputs == Plant.Outputs;
        var slope = keepsSpeed ? toV * c * Plant.Increment : 0 * Gain;
        var level = keepsSpeed || ySaysAll ? toV * c : NearestRest(-(inverse * Loop.B));
        return (level - (toV * g1 * slope)).Stack(slope);
    }

    /// <summary>
    /// The Kalman gains for the first few readings. The plant is expected to stand at rest anywhere, or else to be in
    /// some motion that the guide could have within the limits.
    /// </summary>
    public IEnumerable<Matrix<double>> Takeover()
    {
        const double AtRestOdds = 1e4;
        const double LeastNoise = 1e-4;
        int n = Plant.States;
        var identity = Matrix<double>.Build.DenseIdentity(n);
        var b = Plant.B * Matrix<double>.Build.DenseOfDiagonalArray(problem.Plant.InputScale);

        var motion = Gramian(Loop.Increment, b);

        double[] Spread(Matrix<double> rows, Matrix<double> covariance) =>
            [.. (rows * covariance.TransposeAndMultiply(rows)).Diagonal().Select(Math.Sqrt)];
        double size = limits
            .Y.Zip(Spread(Plant.C, motion), (range, spread) => (range.High - range.Low) / 8 / spread)
            .Concat(limits.U.Zip(Spread(Gain, motion), (range, spread) => (range.High - range.Low) / 4 / spread))
            .Where(double.IsNormal)
            .DefaultIfEmpty(1 / Spread(problem.Model.C, motion).Append(1e-6).Max())
            .Min();
        motion *= size * size;
        double[] sizes = ScaledPlant.Positive(Spread(Plant.C, motion));

        var rest = Loop.Increment.Solve(b);
        rest = rest.TransposeAndMultiply(rest);
        double restSize = Spread(Plant.C, rest).Zip(sizes, (spread, each) => spread / each).Max();
        double likeMotion = motion.Trace() / Math.Max(rest.Trace(), 1e-300);
        var p = motion + (AtRestOdds * Math.Min(1 / (restSize * restSize), 100 * likeMotion) * rest);
        var sensors = Matrix<double>.Build.DenseDiagonal(Plant.Sensors, Plant.Sensors, i =>
            Math.Pow(SensorSpec.Of(problem.Rig.Sensors[i]).Noise(problem.PeriodS), 2)
            + Math.Pow(LeastNoise * sizes[i], 2)
        );

        // A reading that is taken off its instant errs by the plant's speed times that, and the first is the least
        // punctual.
        var change = Plant.C * Plant.Increment;
        var perStep = change * motion.TransposeAndMultiply(change);
        for (int reading = 0; reading < Readings; reading++)
        {
            var noise = sensors + ((reading == 0 ? 0.25 : 1e-3) * perStep);
            var gain =
                p.TransposeAndMultiply(Plant.C) * ((Plant.C * p.TransposeAndMultiply(Plant.C)) + noise).Inverse();
            gain *= reading == 0 && CountsSpeed ? 0 : 1;
            yield return gain;
            var kept = identity - (gain * Plant.C);
            p = (kept * p.TransposeAndMultiply(kept)) + (gain * noise.TransposeAndMultiply(gain));
            var step = identity + Plant.Increment;
            p = (step * p.TransposeAndMultiply(step)) + (0.01 * size * size * b.TransposeAndMultiply(b));
        }
    }

    /// <summary>The covariance of x += increment x + b v under a white v, by doubling.</summary>
    private static Matrix<double> Gramian(Matrix<double> increment, Matrix<double> b)
    {
        var sum = b.TransposeAndMultiply(b);
        var power = Matrix<double>.Build.DenseIdentity(increment.RowCount) + increment;
        for (int doubling = 0; doubling < 40; doubling++, power *= power)
        {
            sum += power * sum.TransposeAndMultiply(power);
        }

        return sum;
    }

    /// <summary>
    /// From the state, the v of the rest that takes least y and u to reach. With zeros, y alone says little of that.
    /// </summary>
    /// <param name="rest">The state at rest, from v.</param>
    private Matrix<double> NearestRest(Matrix<double> rest)
    {
        double[] sizes = ScaledPlant.Positive(ScaledPlant.Gains(problem.Plant.Model, Bandwidth).RowNorms(2));
        var costs = Loop
            .C.MapIndexed((i, _, value) => value / problem.Plant.OutputScale[i] / sizes[i])
            .Stack(Gain.MapIndexed((i, _, value) => value / problem.Plant.InputScale[i]));
        var weighted = rest.TransposeThisAndMultiply(Gramian(Loop.Increment.Transpose(), costs.Transpose()));
        return Invert(weighted * rest) * weighted;
    }

    private static Matrix<double> Invert(Matrix<double> matrix) =>
        matrix.ForAll(entry => entry == 0) ? matrix.Transpose() : matrix.PseudoInverse();

    /// <summary>
    /// Brisk against the tones. With both kinds of limit, it is where full input sweeps half the travel, since a plant
    /// has to be stopped inside the one and without exceeding the other.
    /// </summary>
    private static double BandwidthFor(DesignProblem problem, AgentSpec agent)
    {
        double usual = Math.Max(problem.TopFrequency, 3 * problem.GoodDecay);
        if (agent.Motor is not null)
        {
            return Math.Max(usual, Math.Min(MotorBandwidth, 2 / agent.Motor.TauS));
        }

        double[] travel =
        [
            .. agent
                .Limits.Y.Take(agent.Model.Outputs)
                .Select((range, i) => (range.High - range.Low) / 4 / problem.Plant.OutputScale[i]),
        ];
        if (problem.InputRanges is null || !travel.Any(double.IsFinite))
        {
            return usual;
        }

        double bandwidth = 8 * usual;
        while (
            bandwidth > problem.GoodDecay
            && ScaledPlant
                .Gains(problem.Plant.Model, bandwidth)
                .RowNorms(2)
                .Zip(travel)
                .Any(each => double.IsFinite(each.Second) && each.First < each.Second)
        )
        {
            bandwidth /= 1.2;
        }

        return Math.Max(bandwidth, usual / 2);
    }
}
