using Entrain.Rig;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Kinds;

/// <summary>
/// All that the host knows of a kind of sensor: its keys, its range, its resolution and how it is simulated.
/// This class itself is the ideal sensor, and each real kind overrides what differs.
/// </summary>
internal class SensorSpec
{
    protected SensorSpec(SensorDesign design) => Design = design;

    /// <summary>
    /// Whether it reads the mean over the last step, from the distance that the output has travelled.
    /// </summary>
    public virtual bool Averages => false;

    /// <summary>Whether it reads 0 after a reboot, wherever the rig stands.</summary>
    public virtual bool LosesZero => false;

    /// <summary>The travel limit where the file gives none.</summary>
    public virtual Interval Usable => Readable;

    /// <summary>The widest travel limit that could still trip.</summary>
    public virtual Interval Readable => Interval.Unlimited;

    protected SensorDesign Design { get; }

    /// <summary>The size of one count, in the output's units or those of its integral.</summary>
    protected double Count => Math.Abs(Design.UnitsPerCount);

    public static SensorSpec Of(SensorDesign design) =>
        design.Kind switch
        {
            SensorKind.Ideal => new SensorSpec(design),
            SensorKind.Encoder or SensorKind.EncoderSpeed => new EncoderSpec(design),
            SensorKind.Adc => new AdcSpec(design),
            _ => throw new ArgumentOutOfRangeException(nameof(design), design.Kind, "unknown kind of sensor"),
        };

    public static SensorDesign Read(TableReader table, PinPlan pins, MotorSpec? motor)
    {
        string? kind = table["kind"].Required("\"encoder\" or \"adc\"").Choice("encoder", "adc");
        if (kind is null)
        {
            return new SensorDesign();
        }

        SensorDesign sensor = kind == "adc" ? AdcSpec.ReadKeys(table, pins) : EncoderSpec.ReadKeys(table, pins, motor);
        if (table["invert"].Flag() == true)
        {
            sensor.UnitsPerCount = -sensor.UnitsPerCount;
            sensor.CurveUnits = [.. sensor.CurveUnits.Select(units => -units)];
        }

        table.RefuseUnknownKeys();
        return sensor;
    }

    /// <summary>The least change of the output that a reading shows.</summary>
    public virtual double Resolution(double rateHz) => 0;

    /// <summary>The RMS error of a reading, from noise and rounding.</summary>
    public virtual double Noise(double periodS) => 0;

    /// <summary>
    /// The least change of a reading, smoothed over about four steps, that proves that the rig moves.
    /// </summary>
    public virtual double Noticeable(double rateHz) => 0.005;

    /// <summary>
    /// The count, before noise and rounding, at this output, or at this travel if it <see cref="Averages"/>.
    /// </summary>
    public virtual double CountAt(double value) => throw new InvalidOperationException("an ideal sensor has no counts");

    protected static double ReadScale(Field field)
    {
        double scale = field.Number(new Bounds(-1e12, 1e12)) ?? 1;
        return Math.Abs(scale) < 1e-20 ? field.Fail<double?>("cannot be 0") ?? 1 : scale;
    }
}
