using Entrain.Rig;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Kinds;

/// <summary>A voltage on an ADC pin, such as a potentiometer's, along a straight line or a measured curve.</summary>
internal sealed class AdcSpec(SensorDesign design) : SensorSpec(design)
{
    public override Interval Usable =>
        Design.CurveCounts.Length > 0 ? Readable : Between(Esp32.AdcUsableLow, Esp32.AdcUsableHigh);

    // A limit at the very end of the scale could never be passed, so it would never trip.
    public override Interval Readable => Between(1, Esp32Chip.AdcFullScale - 1);

    public static SensorDesign ReadKeys(TableReader table, PinPlan pins)
    {
        int pin = pins.Take(table["pin"].Required("an ADC1 pin, such as 34"), PinUse.Adc);
        var sensor = new SensorDesign
        {
            Kind = SensorKind.Adc,
            PinA = pin,
            UnitsPerCount = 1,
        };
        if (table["curve"].Given)
        {
            table.Forbid("zero_count", "cannot be given beside a curve, which replaces it");
            table.Forbid("units_per_count", "cannot be given beside a curve, which replaces it");
            ReadCurve(table["curve"], sensor);
            return sensor;
        }

        sensor.ZeroCount = (float)(
            table["zero_count"].Required("the ADC count at which the output is zero").Number(new Bounds(-1e6, 1e6)) ?? 0
        );
        sensor.UnitsPerCount = (float)ReadScale(table["units_per_count"].Required("the output's change per ADC count"));
        return sensor;
    }

    public override double Resolution(double rateHz) => Count;

    public override double Noise(double periodS) => Count * Esp32.AdcNoiseCounts;

    public override double Noticeable(double rateHz) =>
        Math.Abs(AdcSensor.ToUnits(Design, 2015) - AdcSensor.ToUnits(Design, 1985));

    // The inverse of the board's own conversion.
    public override double CountAt(double value)
    {
        (float[] curve, float[] units) = (Design.CurveCounts, Design.CurveUnits);
        if (curve.Length == 0)
        {
            return Design.ZeroCount + (value / Design.UnitsPerCount);
        }

        int above = 1;
        while (above < curve.Length - 1 && (value - units[above]) * (units[^1] - units[0]) > 0)
        {
            above++;
        }

        return curve[above - 1]
            + ((value - units[above - 1]) / (units[above] - units[above - 1]) * (curve[above] - curve[above - 1]));
    }

    private static void ReadCurve(Field field, SensorDesign sensor)
    {
        const int MostPoints = 32;
        if (field.Rows(Bounds.Any) is not { } rows)
        {
            return;
        }

        if (rows.Length is < 2 or > MostPoints || rows[0].Length != 2)
        {
            field.Error($"must be 2 to {MostPoints} points, each [count, output]");
            return;
        }

        float[] counts = [.. rows.Select(row => (float)row[0]).Order()];
        float[] units = [.. rows.OrderBy(row => row[0]).Select(row => (float)row[1])];
        int slope = Math.Sign(units[^1] - units[0]);
        if (counts[0] < 0 || counts[^1] > Esp32Chip.AdcFullScale || counts.Distinct().Count() < counts.Length)
        {
            field.Error($"each point is [count, output], with a different count from 0 to {Esp32Chip.AdcFullScale}");
        }
        else if (slope == 0 || units.Zip(units.Skip(1), (a, b) => Math.Sign(b - a)).Any(step => step != slope))
        {
            field.Error("the outputs must all rise, or all fall, with the count");
        }
        else
        {
            // The chord, for whatever needs the size of one count.
            (sensor.CurveCounts, sensor.CurveUnits) = (counts, units);
            sensor.UnitsPerCount = (units[^1] - units[0]) / (counts[^1] - counts[0]);
            sensor.ZeroCount = counts[0] - (units[0] / sensor.UnitsPerCount);
        }
    }

    private Interval Between(double lowCount, double highCount)
    {
        (double a, double b) = (Units(lowCount), Units(highCount));
        return new Interval(Math.Min(a, b), Math.Max(a, b));
    }

    private double Units(double count)
    {
        (float[] counts, float[] units) = (Design.CurveCounts, Design.CurveUnits);
        if (counts.Length == 0)
        {
            return (count - Design.ZeroCount) * Design.UnitsPerCount;
        }

        count = Math.Clamp(count, counts[0], counts[^1]);
        int k = Array.FindIndex(counts, 1, point => point >= count);
        return double.Lerp(units[k - 1], units[k], (count - counts[k - 1]) / (counts[k] - counts[k - 1]));
    }
}
