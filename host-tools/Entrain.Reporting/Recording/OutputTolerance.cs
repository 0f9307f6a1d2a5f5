using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;

namespace Entrain.Reporting.Recording;

/// <summary>What one output's error is measured against.</summary>
/// <param name="Amplitude">Half the reference's swing from peak to peak.</param>
/// <param name="Peak">The reference's largest magnitude.</param>
/// <param name="IsRig">Whether friction or quantisation keeps the error from going to zero.</param>
/// <param name="Resolution">What one count of the sensor stands for.</param>
internal readonly record struct OutputTolerance(double Amplitude, double Peak, bool IsRig, double Resolution)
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
    private const int SwingSamples = 1024;

    /// <summary>
    /// A few of the leader's slowest periods as it ran at <paramref name="endS"/>; without a tone, the last tenth.
    /// </summary>
    public static List<double[]> Swing(LeaderHistory leader, double endS)
    {
        Era era = leader.At(endS);
        double spanS = era.Frequencies.Count == 0 ? endS / 10 : era.Frequencies.Count * Math.Tau / era.Frequencies[0];
        return [.. era.Sample(endS - spanS, spanS / SwingSamples).Take(SwingSamples + 1).Select(sample => sample.W)];
    }

    /// <summary>One per output.</summary>
    public static OutputTolerance[] Of(AgentSpec agent, double rateHz, List<double[]> swing)
    {
        bool isRig =
            agent.Motor is not null
            || agent.Actual.Motor is not null
            || agent.Rig.Drives.Any(drive => !drive.IsIdeal)
            || agent.Rig.Sensors.Any(sensor => !sensor.IsIdeal);
        return
        [
            .. agent.Rig.Sensors.Select(
                (sensor, output) =>
                {
                    double[] q = agent.Q.Row(output).ToArray();
                    double low = double.PositiveInfinity,
                        high = double.NegativeInfinity;
                    foreach (double[] w in swing)
                    {
                        double reference = Reference(q, w);
                        low = Math.Min(low, reference);
                        high = Math.Max(high, reference);
                    }

                    return new OutputTolerance(
                        (high - low) / 2,
                        Math.Max(high, -low),
                        isRig,
                        SensorSpec.Of(sensor).Resolution(rateHz)
                    );
                }
            ),
        ];
    }

    /// <summary>z = y + Q w, so y follows -Q w.</summary>
    public static double Reference(double[] q, double[] w)
    {
        double sum = 0;
        for (int i = 0; i < q.Length; i++)
        {
            sum -= q[i] * w[i];
        }

        return sum;
    }

    /// <summary>
    /// The size of the task: the swing of a tone, the level of a set point, or, where the reference is zero, the
    /// error's own peak.
    /// </summary>
    public double Scale(double peakError) =>
        Amplitude > 0.01 * Peak ? Amplitude
        : Peak > 0 ? Peak
        : peakError;

    public double SettlingBand(double peakError) =>
        IsRig ? (RigSettlingShare * Scale(peakError)) + (2 * Resolution) : IdealShare * Scale(peakError);

    public bool Accepts(OutputError error) =>
        IsRig
            ? error.Rms <= (RigRmsShare * Scale(error.RunPeak)) + Resolution
            : error.Max <= IdealShare * Scale(error.RunPeak);
}

/// <summary>One output's largest and RMS |z| in the last tenth, and its largest in the whole run.</summary>
internal readonly record struct OutputError(double Max, double Rms, double RunPeak);
