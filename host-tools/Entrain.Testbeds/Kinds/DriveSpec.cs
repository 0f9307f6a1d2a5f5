using Entrain.Rig;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Kinds;

/// <summary>All that the host knows of each kind of drive: its keys, its range and how it is simulated.</summary>
internal readonly struct DriveSpec(DriveDesign design)
{
    private const int UsualPwmHz = 20_000;

    /// <summary>Whether it can drive backwards.</summary>
    public bool Reverses => design.Kind != DriveKind.Pwm;

    /// <summary>The inputs that it can give.</summary>
    public Interval Supply =>
        design.IsIdeal ? Interval.Unlimited : new Interval(Reverses ? -design.SupplyV : 0, design.SupplyV);

    /// <summary>The least change of input that it can make; 0 for an ideal drive.</summary>
    public double Step => design.IsIdeal ? 0 : design.SupplyV * Esp32.DutyStep(design.PwmHz);

    public static DriveSpec Of(DriveDesign design) => new(design);

    public static DriveDesign Read(TableReader table, PinPlan pins, MotorSpec? motor)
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
        drive.PwmHz = table["pwm_hz"].Whole(Esp32.LowestPwmHz, Esp32.HighestPwmHz) ?? UsualPwmHz;
        drive.Invert = Of(drive).Reverses && (table["invert"].Flag() ?? false);
        table.RefuseUnknownKeys();
        return drive;
    }

    /// <summary>The share of the supply, from -1 to 1, that the bridge puts out.</summary>
    /// <param name="levels">Each pin's mean level, from 0 to 1.</param>
    public double Share(ReadOnlySpan<double> levels) =>
        design.Kind switch
        {
            DriveKind.PwmDir => levels[design.PwmPin] * (levels[design.ForwardPin] - levels[design.ReversePin]),
            DriveKind.TwoPwm => levels[design.PwmPin] - levels[design.ReversePin],
            DriveKind.Pwm => levels[design.PwmPin],
            _ => throw new InvalidOperationException($"a drive of kind {design.Kind} has no bridge"),
        };
}
