using System.Globalization;
using System.Text.RegularExpressions;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>Whether an image would start on a runtime. Each check throws an <see cref="InputException"/>.</summary>
internal static partial class RuntimeCheck
{
    /// <param name="list">From <see cref="RuntimePackage.Check"/>. It may leave libraries out.</param>
    public static void OfPackage(DeploymentImage image, string list) => Compare(image, list, isWhole: false);

    /// <param name="details">The output of <c>nanoff --nanodevice --devicedetails</c>.</param>
    /// <returns>False when that lists no libraries to compare.</returns>
    public static bool OfBoard(DeploymentImage image, string details)
    {
        if (Series().Match(details) is { Success: true, Value: not "ESP32" } series)
        {
            throw new InputException($"this is an {series.Value.Replace('_', '-')}, and {ChipDetails.Supported}");
        }

        if (
            Version.TryParse(RuntimeVersion().Match(details).Value, out Version? version)
            && RuntimeChoice.Problem(version) is string problem
        )
        {
            throw new InputException($"{problem}; flash one with --runtime {RuntimeChoice.UsualVersion}");
        }

        bool isListed = NativeLibrary().IsMatch(details);
        Compare(image, details, isListed);
        return isListed;
    }

    private static void Compare(DeploymentImage image, string list, bool isWhole)
    {
        ILookup<string, uint> native = NativeLibrary()
            .Matches(list)
            .ToLookup(
                match => match.Groups[1].Value,
                match => uint.Parse(match.Groups[2].Value, NumberStyles.HexNumber, CultureInfo.InvariantCulture)
            );
        if (image.Mismatches(native, isWhole).ToArray() is { Length: > 0 } mismatches)
        {
            throw new InputException(
                $"the image would not start on this runtime: {string.Join("; ", mismatches)}. "
                    + "Flash one that matches with --runtime VERSION"
            );
        }
    }

    /// <summary>A board lists "name v1.2.3.4, checksum 0x…", and a package "name,1.2.3.4,0x…".</summary>
    [GeneratedRegex(@"([\w.]+)(?: v|,)[\d.]+,(?: checksum )?0x([0-9A-Fa-f]{8})")]
    private static partial Regex NativeLibrary();

    [GeneratedRegex(@"(?<=nanoCLR running @ )\S+")]
    private static partial Regex Series();

    [GeneratedRegex(@"(?<=CLR Version: +)[\d.]+")]
    private static partial Regex RuntimeVersion();
}
