using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Entrain.Testbeds;

namespace Entrain.Lab.NanoClr;

/// <summary>
/// The .NET SDK's MSBuild, which reads a .nfproj, restores packages and hosts the metadata processor.
/// </summary>
internal static partial class MsBuild
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    /// <summary>
    /// Files that happen to lie above the project must not change it, and no process may stay behind.
    /// </summary>
    private static readonly string[] Alone =
    [
        "-nologo",
        "-noAutoResponse",
        "-nodeReuse:false",
        "-maxCpuCount:1",
        "-terminalLogger:off",
        "-verbosity:quiet",
        "-property:ImportDirectoryBuildProps=false",
        "-property:ImportDirectoryBuildTargets=false",
        "-property:ImportDirectoryPackagesProps=false",
    ];

    /// <summary>Runs in the project's folder, where the user's global.json does not choose the SDK.</summary>
    /// <returns>Its errors without MSBuild's decoration; none when it succeeded.</returns>
    public static async Task<(string Output, string[] Errors)> RunAsync(
        string project,
        string[] arguments,
        CancellationToken cancellation
    )
    {
        (int exitCode, string output, string error) = await Programs.CaptureAsync(
            [Programs.Dotnet, "msbuild", Path.GetFileName(project), .. Alone, .. arguments],
            Patience,
            cancellation,
            Path.GetDirectoryName(project)!
        );
        string[] errors =
        [
            .. ErrorLine().Matches($"{output}\n{error}").Select(line => line.Groups[1].Value).Distinct(),
        ];
        return (
            output,
            exitCode == 0 ? []
            : errors.Length > 0 ? errors
            : [Programs.Excerpt(error + output)]
        );
    }

    /// <summary>Asks a project for properties and items, and builds nothing.</summary>
    public static async Task<JsonNode> EvaluateAsync(string project, string[] questions, CancellationToken cancellation)
    {
        (string output, string[] errors) = await RunAsync(project, questions, cancellation);
        return errors.Length == 0
            ? Answer(output)!
            : throw new InputException(
                $"'{Programs.Dotnet} msbuild' could not read {Path.GetFileName(project)}, which needs the .NET 10 SDK "
                    + $"and not only its runtime: {errors[0]}"
            );
    }

    /// <summary>The document that -getProperty and -getItem print, which may follow a first run's welcome.</summary>
    public static JsonNode? Answer(string output) =>
        AnswerText().Match(output) is { Success: true } found ? JsonNode.Parse(found.Value) : null;

    /// <summary>
    /// A path as MSBuild must be given it, to take no part of it for a list, a wildcard or a property.
    /// </summary>
    public static string Escape(string text) => Special().Replace(text, found => $"%{(int)found.Value[0]:X2}");

    [GeneratedRegex(@"[%$@';?*()]")]
    private static partial Regex Special();

    [GeneratedRegex(@"^\{.*^\}", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex AnswerText();

    [GeneratedRegex(@": error ?:? *(\S.*?)(?: \[[^\]\n]*proj\])?\r?$", RegexOptions.Multiline)]
    private static partial Regex ErrorLine();
}
