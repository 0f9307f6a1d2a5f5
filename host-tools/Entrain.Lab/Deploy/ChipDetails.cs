using System.Globalization;
using System.Text.RegularExpressions;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>What a chip's own loader tells about it, before any runtime is there.</summary>
/// <param name="Series">Such as ESP32, for the classic one, or ESP32-S3.</param>
/// <param name="Name">With its package and revision.</param>
internal sealed partial record ChipDetails(string Series, string Name, int CrystalMHz, int FlashMB)
{
    public const string Supported = "the firmware is for the classic, two-core ESP32, as on WROOM and WROVER modules";

    public int Revision => Number(RevisionText().Match(Name).Value);

    public bool HasOneCore { get; init; }

    /// <summary>Why the firmware cannot run on it; null when it can.</summary>
    public string? Problem =>
        Series != "ESP32" ? $"this is an {Series}, and {Supported}"
        : HasOneCore ? $"this {Name} has one core, and {Supported}"
        : FlashMB is not (4 or 8 or 16)
            ? $"this {Name} has {FlashMB} MB of flash, and the runtime has room for the firmware only with 4, "
                + "8 or 16 MB"
        : null;

    /// <param name="output">Of <c>nanoff --platform esp32 --devicedetails</c>.</param>
    public static ChipDetails Read(string output)
    {
        Match found = Details().Match(output);
        string Part(string name) => found.Groups[name].Value;
        return !found.Success
            ? throw new InputException("nanoff did not say which chip this is")
            : new ChipDetails(
                Part("series"),
                found.Groups["name"].Success ? Part("name") : Part("series"),
                Number(Part("crystal")),
                Number(Part("flash"))
            )
            {
                HasOneCore = Part("features").Contains("Single Core", StringComparison.Ordinal),
            };
    }

    public override string ToString() => $"{Name}, with {FlashMB} MB of flash and a {CrystalMHz} MHz crystal";

    private static int Number(string digits) =>
        int.TryParse(digits, CultureInfo.InvariantCulture, out int number) ? number : 0;

    [GeneratedRegex(
        @"Connected to:\s+(?<series>\S+)( \((?<name>.+)\))?\s+Features (?<features>.*)\s+"
            + @"Flash size (?<flash>\d+(?=MB))?[\s\S]*?Crystal (?<crystal>\d+)"
    )]
    private static partial Regex Details();

    [GeneratedRegex(@"(?<=revision v)\d+")]
    private static partial Regex RevisionText();
}
