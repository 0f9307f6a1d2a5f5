using Entrain.Rig;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads an agent's drives, sensors and safety pins.</summary>
internal static class RigReader
{
    private const int UsualPwmHz = 20_000;

    // Above a 1024-line encoder at 7000 rpm, yet the counter's false jump of 32767 exceeds it in any step under 130 ms.
    private const int UsualMaxCountsPerS = 250_000;

    public static RigDesign Read(TableReader agent, PlantReader plant)
    {
        var pins = new PinPlan();
        var rig = new RigDesign
        {
            Drives = ReadEach(agent["drive"], plant.Inputs, "input", table => ReadDrive(table, pins, plant.Motor)),
            Sensors = ReadEach(agent["sensor"], plant.Outputs, "output", table => ReadSensor(table, pins, plant.Motor)),
        };

        int? heartbeat = pins.TakeOptional(agent["heartbeat_pin"], PinUse.Output);
        int? stop = pins.TakeOptional(agent["stop_pin"], PinUse.Button);
        if (agent["drive"].Items.Count > 0)
        {
            heartbeat ??= pins.TakeDefault(agent["heartbeat_pin"], Esp32.HeartbeatPin, "the board has no heartbeat");
            stop ??= pins.TakeDefault(agent["stop_pin"], Esp32.BootButtonPin, "the board has no stop button");
        }

        rig.HeartbeatPin = heartbeat ?? RigDesign.NoPin;
        rig.StopPin = stop ?? RigDesign.NoPin;
        return rig;
    }

    /// <summary>One per channel: ideal ones where the file has none.</summary>
    private static T[] ReadEach<T>(Field list, int? channels, string per, Func<TableReader, T> read)
        where T : new()
    {
        IReadOnlyList<Field> items = list.Items;
        if (items.Count == 0)
        {
            return [.. Enumerable.Range(0, channels ?? 0).Select(_ => new T())];
        }

        if (items.Count != (channels ?? items.Count))
        {
            list.Error($"there must be one per {per}, which is {channels}, not {items.Count}");
        }

        return
        [
            .. items.Select(
                (item, index) =>
                    read((items.Count > 1 ? item with { Name = $"{list.Name}[{index + 1}]" } : item).Table())
            ),
        ];
    }

    private static DriveDesign ReadDrive(TableReader table, PinPlan pins, MotorSpec? motor)
    {
        var drive = new DriveDesign();
        switch (table["kind"].Required("\"pwm-dir\", \"two-pwm\" or \"pwm\"").Choice("pwm-dir", "two-pwm", "pwm"))
        {
            case "pwm-dir":
                drive.Kind = DriveKind.PwmDir;
                drive.PwmPin = pins.TakeOutputs(table["pwm"], 1, "one pin, such as 25")[0];
                int[] direction = pins.TakeOutputs(table["dir"], 2, "two pins, [forward, reverse]");
                (drive.ForwardPin, drive.ReversePin) = (direction[0], direction[1]);
                break;
            case "two-pwm":
                drive.Kind = DriveKind.TwoPwm;
                int[] pwm = pins.TakeOutputs(table["pwm"], 2, "two pins, [forward, reverse]");
                (drive.PwmPin, drive.ReversePin) = (pwm[0], pwm[1]);
                break;
            case "pwm":
                drive.Kind = DriveKind.Pwm;
                drive.PwmPin = pins.TakeOutputs(table["pwm"], 1, "one pin, such as 25")[0];
                table.Forbid(
                    "invert",
                    "a \"pwm\" drive has one direction; swap the motor's leads, or invert the sensor"
                );
                break;
            default:
                return drive;
        }

        double? supplyV = table["supply_v"]
            .Required("the motor supply in volts, which also limits u")
            .Number(new Bounds(0.001, 10_000));
        if (supplyV <= motor?.FrictionV)
        {
            table["supply_v"]
                .Warn($"is no more than friction_v = {Bounds.Show(motor.FrictionV)}, so the motor cannot move");
        }

        drive.SupplyV = (float)(supplyV ?? 1);

        // At 151 Hz and below the platform's duty arithmetic overflows; above 100 kHz under 9 bits are left.
        drive.PwmHz = table["pwm_hz"].Whole(200, 100_000) ?? UsualPwmHz;
        drive.Invert = drive.Kind != DriveKind.Pwm && (table["invert"].Flag() ?? false);
        table.RefuseUnknownKeys();
        return drive;
    }

    private static SensorDesign ReadSensor(TableReader table, PinPlan pins, MotorSpec? motor)
    {
        string? kind = table["kind"].Required("\"encoder\" or \"adc\"").Choice("encoder", "adc");
        if (kind is null)
        {
            return new SensorDesign();
        }

        SensorDesign sensor = kind == "adc" ? ReadAdc(table, pins) : ReadEncoder(table, pins, motor);
        if (table["invert"].Flag() == true)
        {
            sensor.UnitsPerCount = -sensor.UnitsPerCount;
            sensor.CurveUnits = [.. sensor.CurveUnits.Select(units => -units)];
        }

        table.RefuseUnknownKeys();
        return sensor;
    }

    private static SensorDesign ReadEncoder(TableReader table, PinPlan pins, MotorSpec? motor)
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

    private static SensorDesign ReadAdc(TableReader table, PinPlan pins)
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

    private static double ReadScale(Field field)
    {
        double scale = field.Number(new Bounds(-1e12, 1e12)) ?? 1;
        return Math.Abs(scale) < 1e-20 ? field.Fail<double?>("cannot be 0") ?? 1 : scale;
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
        if (counts[0] < 0 || counts[^1] > Esp32.AdcFullScale || counts.Distinct().Count() < counts.Length)
        {
            field.Error($"each point is [count, output], with a different count from 0 to {Esp32.AdcFullScale}");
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
}
