using System.CommandLine;
using System.Text.Json.Nodes;
using Entrain.Cli.Printing;
using Entrain.Design.Checks;
using Entrain.Design.Costs;
using Entrain.Reporting.Foresight;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Cli.Commands;

internal sealed class CheckCommand : EntrainCommand
{
    private readonly Argument<string> file = new("FILE") { Description = "The testbed file." };
    private readonly TimingOption timing = new("The boards' speed, by which their load is judged");

    public CheckCommand()
        : base("check", "Say whether a testbed will work, and what to change if it will not.")
    {
        Add(file);
        Add(timing);
        AddJsonOption();
    }

    protected override Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        Testbed testbed = TestbedReader.Load(parsed.GetRequiredValue(file));
        BoardTiming boardTiming = timing.Read(parsed, testbed, realOnly: true) ?? BoardTiming.Estimated;
        Forecast forecast;
        using (var progress = new ProgressLine("checking"))
        {
            forecast = LoadForecast.AddTo(
                Forecast.Of(testbed, progress.Report, cancellation),
                boardTiming,
                cancellation
            );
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
