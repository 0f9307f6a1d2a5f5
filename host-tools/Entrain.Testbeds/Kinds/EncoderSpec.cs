using Entrain.Rig;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Kinds;

/// <summary>A quadrature encoder, read as a position or as a speed.</summary>
internal sealed class EncoderSpec(SensorDesign design) : SensorSpec(design)
{
    // Above a 1024-line encoder at 7000 rpm, yet the counter's false jump of 32767 exceeds it in any step under 130 ms.
    private const int UsualMaxCountsPerS = 250_000;

    public override bool Averages => Design.CountsSpeed;

    public override bool LosesZero => !Averages;

    public static SensorDesign ReadKeys(TableReader table, PinPlan pins, MotorSpec? motor)
    {
        string? measure = table["measure"].Choice("position", "speed");
        bool speed = measure is null ? motor?.OutputIsSpeed ?? false : measure == "speed";
        if (motor is not null && speed != motor.OutputIsSpeed)
        {
            table["measure"].Error("must be the same as motor.output");
        }

        double unitsPerCount;
        if (table["units_per_count"].Given)
        {
            table.Forbid("counts_per_rev", "cannot be given beside units_per_count, which says the same");
            unitsPerCount = ReadScale(table["units_per_count"]);
        }
        else
        {
            Field counts = table["counts_per_rev"]
                .Required("the counts in one turn of the output shaft, at two per encoder pulse");
            unitsPerCount = 2 * Math.PI / (counts.Number(new Bounds(0.001, 1e9)) ?? 1);
        }

        return new SensorDesign
        {
            Kind = speed ? SensorKind.EncoderSpeed : SensorKind.Encoder,
            PinA = pins.Take(table["a"].Required("the pin of channel A"), PinUse.Encoder),
            PinB = pins.Take(table["b"].Required("the pin of channel B"), PinUse.Encoder),
            UnitsPerCount = (float)unitsPerCount,
            MaxCountsPerS = table["max_counts_per_s"].Whole(1, 40_000_000) ?? UsualMaxCountsPerS,
        };
    }

    public override double Resolution(double rateHz) => Averages ? Count * rateHz : Count;

    public override double Noise(double periodS) => Count * (1 / Math.Sqrt(12) / (Averages ? periodS : 1));

    // One count in one step shows in the smoothed speed as a quarter of a count per step.
    public override double Noticeable(double rateHz) => Averages ? 0.2 * Count * rateHz : 1.5 * Count;

    public override double CountAt(double value) => value / Design.UnitsPerCount;
}
