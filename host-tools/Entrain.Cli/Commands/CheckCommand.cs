using System.CommandLine;
using System.Text.Json.Nodes;
using Entrain.Cli.Printing;
using Entrain.Design.Checks;
using Entrain.Reporting.Foresight;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Cli.Commands;

internal sealed class CheckCommand : EntrainCommand
{
    private readonly Argument<string> file = new("FILE") { Description = "The testbed file." };

    public CheckCommand()
        : base("check", "Say whether a testbed will work, and what to change if it will not.")
    {
        Add(file);
        AddJsonOption();
    }

    protected override Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        Testbed testbed = TestbedReader.Load(parsed.GetRequiredValue(file));
        Forecast forecast;
        using (var progress = new ProgressLine("checking"))
        {
            forecast = Forecast.Of(testbed, progress.Report, cancellation);
        }

        if (WantsJson(parsed))
        {
            PrintJson(ForecastJson.Of(forecast));
        }
        else
        {
            CheckPrinter.PrintFigures(testbed, forecast);
        }

        CheckPrinter.PrintFindings(testbed, forecast.Result);
        CheckPrinter.PrintVerdict(testbed, forecast, WantsJson(parsed) ? Console.Error : Console.Out);
        return Task.FromResult(forecast.Result.Failed.Count == 0 ? ExitCode.Success : ExitCode.Failed);
    }

    protected override JsonObject RefusalDocument(InputException refusal) =>
        new()
        {
            ["failed"] = new JsonArray(CheckNames.File),
            ["ready"] = false,
            ["warnings"] = new JsonArray(),
            ["leaders"] = new JsonArray(),
            ["agents"] = new JsonArray(),
        };
}
