using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>Which runtime to flash, and how.</summary>
internal sealed record RuntimeChoice(Version Version)
{
    public const string UsualVersion = "1.17.0.339";

    /// <summary>The rate of the chip's own loader, which every USB adaptor manages.</summary>
    public const int SafeBaud = 115_200;

    private const int HighestBaud = 2_000_000;

    /// <summary>Up to this one, a runtime cannot read the files that today's nanoff sends.</summary>
    private static readonly Version LastTooOld = new(1, 17, 0, 257);

    /// <summary>Null until the chip decides.</summary>
    public RuntimeTarget? Target { get; init; }

    /// <summary>Null for nanoff's own.</summary>
    public int? Baud { get; init; }

    /// <summary>A folder of packages; null to download.</summary>
    public string? Archive { get; init; }

    /// <exception cref="InputException">An option's value cannot work.</exception>
    public static RuntimeChoice Read(string version, string? target, int? baud, string? archive) =>
        !Version.TryParse(version, out Version? parts) || parts.Revision < 0
            ? throw new InputException($"--runtime must be 'keep', or a version such as {UsualVersion}")
        : Problem(parts) is string problem ? throw new InputException($"--runtime: {problem}, such as {UsualVersion}")
        : baud is < SafeBaud or > HighestBaud
            ? throw new InputException($"--baud must be from {SafeBaud} to {HighestBaud}")
        : archive is not null && !Directory.Exists(archive)
            ? throw new InputException($"--archive: there is no folder {archive}")
        : new RuntimeChoice(parts)
        {
            Target = target is null ? null : RuntimeTarget.Named(target),
            Baud = baud,
            Archive = archive,
        };

    /// <summary>Why a runtime of this version cannot work; null when it may.</summary>
    public static string? Problem(Version version) =>
        version <= LastTooOld ? $"runtime {version} cannot store the settings, which takes one after {LastTooOld}"
        : version.Major > 1 ? $"runtime {version} has other libraries than the firmware, which needs a version 1"
        : null;
}
