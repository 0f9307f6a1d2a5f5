using Entrain.Design.Checks;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;

namespace Entrain.Reporting.Recording;

/// <summary>What one output's error is measured against. docs/runs.md states these rules for users.</summary>
internal sealed class OutputTolerance
{
    /// <summary>
    /// An ideal agent is regulated, and has settled, when |z| stays within this share of the reference.
    /// </summary>
    public const double IdealShare = 0.02;

    /// <summary>
    /// A rig is regulated when its RMS error is within this share, since it sticks at every reversal.
    /// </summary>
    public const double RigRmsShare = 0.05;

    private const double RigSettlingShare = 0.15;

    /// <summary>An RMS hides a short, large error, so a rig's largest must be within this share.</summary>
    private const double RigPeakShare = 0.5;

    /// <summary>However coarse the sensor, no more than this share of the reference is put down to it.</summary>
    private const double MostAllowed = 0.15;

    /// <summary>Friction leaves a shaft that stands or creeps up to this many counts off.</summary>
    private const int RestingGrains = 3;

    /// <summary>Or this many radians, about a degree, however fine its sensor.</summary>
    private const double RestingRad = 0.02;

    /// <summary>The true swing of a speed about its mean may be this share of the reference, at the most.</summary>
    private const double MostRipple = 0.25;

    /// <summary>
    /// The RMS of a speed's rounding is at most half a count a step, and a little more with uneven steps.
    /// </summary>
    private const double RoundingGrains = 0.6;

    /// <summary>What float32 resolves of a level, after a step's roundings.</summary>
    private const double FloatGrain = 1e-6;

    /// <summary>A set point's size is never taken for less than this share of its level.</summary>
    private const double LeastOfLevel = 0.01;

    /// <summary>A swing of the loop's own making raises it to this share at the most.</summary>
    private const double MostOfLevel = 0.1;

    /// <summary>A ramp's size is how far it moves in this time, so it is judged as a tone of 1 rad/s is.</summary>
    private const double RampS = 1;

    /// <summary>Or in this many steps, for a plant so slow that they take longer.</summary>
    private const int RampSteps = 100;

    /// <summary>The size of the part that moves; 0 for a set point.</summary>
    private readonly double motion;

    /// <summary>The amplitude, or a set point's level; 0 when the reference is zero.</summary>
    private readonly double extent;

    private readonly bool leaderHasChanged;

    private OutputTolerance(Testbed testbed, RunKind kind, AgentSpec agent, int output, Reference leader, int? window)
    {
        double runS = leader.Leader.FromS + leader.LengthS;
        leaderHasChanged = leader.Leader.FromS > 0;
        SensorSpec sensor = SensorSpec.Of(agent.Rig.Sensors[output]);
        Shape = ReferenceShape.Of(agent.Q.Row(output).ToArray(), leader);
        IsRig =
            agent.Motor is not null
            || agent.Actual.Motor is not null
            || agent.Rig.Drives.Any(drive => !drive.IsIdeal)
            || agent.Rig.Sensors.Any(each => !each.IsIdeal);
        bool hasTones = Shape.Tones.Length > 0;
        Amplitude = hasTones ? Shape.Swing(double.PositiveInfinity) / 2 : Math.Abs(Shape.Slope) * runS / 20;

        // A tone that is slower than the run counts for no more than it moves in it.
        double rampS = Math.Max(RampS, RampSteps / testbed.RateHz);
        motion =
            !hasTones ? Math.Min(Amplitude, Math.Abs(Shape.Slope) * rampS)
            : Shape.Tones[0].Beta * runS < Math.Tau ? Math.Min(Amplitude, Shape.Swing(runS))
            : Amplitude;
        extent =
            motion == 0 ? Math.Abs(Shape.Level)
            : hasTones ? motion
            : Amplitude;
        Grain = Math.Max(sensor.Resolution(testbed.RateHz), sensor.Noise(1 / testbed.RateHz));
        (Window, WindowGrain) = sensor.Averages ? SpeedWindow(testbed, kind, window) : (1, Grain);
        Resting = RestingGrains * Math.Max(WindowGrain, FloatGrain * Math.Max(Shape.High, -Shape.Low));
        Resting = (agent.Motor ?? agent.Actual.Motor)?.OutputIsSpeed == false ? Math.Max(Resting, RestingRad) : Resting;
    }

    public ReferenceShape Shape { get; }

    /// <summary>Half the swing of the tones; without any, half of a ramp's rise in the last tenth.</summary>
    public double Amplitude { get; }

    /// <summary>Whether friction or quantisation keeps the error from going to zero.</summary>
    public bool IsRig { get; }

    /// <summary>What one reading can be off by: a count, or the sensor's noise where that is more.</summary>
    public double Grain { get; }

    /// <summary>How many samples are averaged before they are judged: 1, but for a speed from an encoder.</summary>
    public int Window { get; }

    /// <summary>What such an average can be off by.</summary>
    public double WindowGrain { get; }

    /// <summary>
    /// What the sensor, friction or float32 may leave: the allowance, where the reference is large enough for it.
    /// </summary>
    public double Resting { get; }

    public bool IsTooCoarse => extent > 0 && WindowGrain > MostAllowed * extent;

    public double Share => IsRig ? RigRmsShare : IdealShare;

    /// <summary>One per output.</summary>
    /// <param name="recorded">Where the samples have been averaged already, by the leader that was planned.</param>
    public static OutputTolerance[] Of(
        Testbed testbed,
        RunKind kind,
        AgentSpec agent,
        Reference leader,
        IReadOnlyList<OutputDigest>? recorded = null
    ) =>
        [
            .. Enumerable
                .Range(0, agent.Model.Outputs)
                .Select(output => new OutputTolerance(testbed, kind, agent, output, leader, recorded?[output].Window)),
        ];

    /// <summary>
    /// How much of the run's peak error counts as the way to a set point. A wild start must not earn a laxer limit.
    /// </summary>
    public double Counted(double firstError, double peakError) =>
        extent == 0 || leaderHasChanged ? peakError : Math.Min(peakError, Math.Max(firstError, MostOfLevel * extent));

    /// <summary>
    /// The size of the task. A level says nothing of that, since it depends on where the zero is, so for a set point it
    /// is the farthest that the output has been from it.
    /// </summary>
    public double Scale(double peakError) =>
        motion > 0 ? motion
        : extent > 0 ? Math.Clamp(peakError, LeastOfLevel * extent, extent)
        : peakError;

    /// <summary>What <see cref="Scale"/> is, to follow "5 % of".</summary>
    public string ScaleName(double peakError) =>
        Shape.Tones.Length > 0 ? (Shape.Level == 0 && Shape.Slope == 0 ? "the reference" : "the reference's amplitude")
        : motion > 0 ? $"the ramp's rise in {RunText.Time(motion / Math.Abs(Shape.Slope))}"
        : extent > 0 && Scale(peakError) == extent ? "the reference"
        : extent == 0 ? "its peak"
        : $"its task of {RunText.Number(Scale(peakError))}";

    /// <summary>
    /// The part of an error that is put down to the sensor, or to float32. However it is reckoned, the limit stays
    /// within its share of the whole reference and one count.
    /// </summary>
    public double Allowance(double peakError) =>
        extent == 0
            ? Resting
            : Math.Min(Resting, (Share * (extent - Scale(peakError))) + Math.Min(WindowGrain, MostAllowed * extent));

    public double SettlingBand(double peakError) =>
        IsRig ? (RigSettlingShare * Scale(peakError)) + (2 * Allowance(peakError)) : Limit(peakError);

    /// <summary>The figure that must be within <see cref="Limit"/>.</summary>
    public double Figure(Tally errors) => IsRig ? errors.Rms : errors.Max;

    public double Limit(double peakError) => (Share * Scale(peakError)) + Allowance(peakError);

    /// <summary>For a rig's largest error.</summary>
    public double PeakLimit(double peakError) => (RigPeakShare * Scale(peakError)) + (4 * Allowance(peakError));

    /// <summary>
    /// For the RMS of the single samples of a speed, lest its average hide a fast swing. They hold what the loop makes
    /// of the encoder's rounding, and in a live run that rounding too.
    /// </summary>
    public double RippleLimit(double peakError, RunKind kind)
    {
        double ripple = Limit(peakError) + (extent > 0 ? Math.Min(Grain / 2, MostRipple * extent) : Grain / 2);
        return kind == RunKind.Live ? double.Hypot(ripple, RoundingGrains * Grain) : ripple;
    }

    /// <summary>
    /// Long enough for one count to be 2 % of the reference, but short beside the fastest tone and the last tenth.
    /// </summary>
    private (int Samples, double Grain) SpeedWindow(Testbed testbed, RunKind kind, int? chosen)
    {
        int every = RunDigest.StepsPerSample(testbed, kind);
        double longestS = Math.Min(
            testbed.DurationS / 40,
            Shape.Tones.Length > 0 ? Math.Tau / Shape.Tones[^1].Beta / 8 : double.PositiveInfinity
        );

        // The roundings of consecutive steps cancel but for one count. Those of samples further apart only average out.
        double ratio = Grain / (IdealShare * (motion > 0 ? motion : extent));
        double wanted = Math.Ceiling(every == 1 ? ratio : ratio * ratio / 4);
        int samples = chosen ?? (int)Math.Max(1, Math.Min(wanted, longestS * testbed.RateHz / every));
        return (samples, every == 1 ? Grain / samples : Grain / (2 * Math.Sqrt(samples)));
    }
}
