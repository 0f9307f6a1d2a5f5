using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>
/// One of nanoFramework's builds of the runtime for the classic ESP32. nanoff flashes whichever is named, fit or not.
/// </summary>
/// <param name="IsFast">Whether it sets the clock to 240 MHz. The others leave it at 160.</param>
internal sealed record RuntimeTarget(string Name, bool IsFast, int LowestRevision = 0, int CrystalMHz = 40)
{
    private static readonly RuntimeTarget Pico = new("ESP32_PICO", IsFast: true);
    private static readonly RuntimeTarget SlowCrystal = new("ESP32_PSRAM_XTAL26_REV0", IsFast: false, CrystalMHz: 26);

    /// <summary>Left to choose, nanoff gives a newer chip one that does not set the clock.</summary>
    public static RuntimeTarget Usual { get; } = new("ESP32_REV0", IsFast: true);

    public static string Names => string.Join(", ", All.Select(target => target.Name));

    private static RuntimeTarget[] All =>
        [
            Usual,
            new("ESP32_PSRAM_REV3", IsFast: true, LowestRevision: 3),
            new("ESP32_PSRAM_REV0", IsFast: false),
            new("ESP32_REV3", IsFast: false, LowestRevision: 3),
            Pico,
            SlowCrystal,
        ];

    public static RuntimeTarget Named(string name) =>
        Array.Find(All, target => target.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new InputException(
            $"--target must be one of {Names}; flash any other build for the classic ESP32 with nanoff, "
                + "and then give --runtime keep"
        );

    /// <param name="wanted">Null to choose.</param>
    /// <exception cref="InputException">The firmware, or that target, would not run on the chip.</exception>
    public static RuntimeTarget For(ChipDetails chip, RuntimeTarget? wanted)
    {
        RuntimeTarget target = wanted
            ?? (
                chip.CrystalMHz == SlowCrystal.CrystalMHz ? SlowCrystal
                : chip.Name.Contains("PICO", StringComparison.Ordinal) ? Pico
                : Usual
            );
        string? problem = chip.Problem ?? target.Misfit(chip);
        string fitting = string.Join(" or ", All.Where(each => each.Misfit(chip) is null).Select(each => each.Name));
        return problem is null
            ? target
            : throw new InputException(
                chip.Problem is null && fitting.Length > 0 ? $"{problem}; give --target {fitting}" : problem
            );
    }

    private string? Misfit(ChipDetails chip) =>
        chip.CrystalMHz != CrystalMHz
            ? $"{Name} is for a {CrystalMHz} MHz crystal, and this board's has {chip.CrystalMHz} MHz"
        : chip.Revision < LowestRevision ? $"{Name} needs chip revision {LowestRevision}, and this is an {chip.Name}"
        : null;
}
