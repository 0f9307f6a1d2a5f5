using System.CommandLine;
using Entrain.Lab.Deploy;
using Entrain.Lab.NanoClr;
using Entrain.Testbeds;

namespace Entrain.Cli.Commands;

internal sealed class FirmwareCommand : EntrainCommand
{
    private readonly Option<string> file = new("--out")
    {
        Description = "The image to write, for 'entrain deploy --image'.",
        HelpName = "FILE",
        Required = true,
    };

    public FirmwareCommand()
        : base("firmware", "Build the board's image. It needs only the .NET SDK, and NuGet the first time.") =>
        Add(file);

    protected override bool WindsDown => true;

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        string given = parsed.GetRequiredValue(file);
        if (Path.GetFileName(given).Length == 0 || Directory.Exists(given))
        {
            throw new InputException($"--out must name a file, such as {Path.Combine(given, "entrain.bin")}");
        }

        string path = Path.GetFullPath(given);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        await FirmwareImage.WriteAsync(path, Console.Error.WriteLine, cancellation);
        Console.WriteLine(
            $"Wrote {path}: {new FileInfo(path).Length} bytes, {DeploymentImage.Load(path).Assemblies.Count} assemblies"
        );
        return ExitCode.Success;
    }
}
