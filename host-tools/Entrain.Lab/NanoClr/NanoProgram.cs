using Entrain.Testbeds;

namespace Entrain.Lab.NanoClr;

/// <summary>What Entrain.Nano can be asked to do; the first number of its input.</summary>
internal enum NanoJob
{
    Replay = 1,
    Bench = 2,
}

/// <summary>Entrain.Nano, which is the boards' code built against CoreLibrary, run on the real interpreter.</summary>
internal static class NanoProgram
{
    public static string Assembly { get; } = Path.Combine(AppContext.BaseDirectory, "nanoclr", "Entrain.Nano.dll");

    /// <returns>The lines that the job printed.</returns>
    /// <exception cref="InputException">A tool failed, or the program did not reach its end.</exception>
    public static async Task<IReadOnlyList<string>> RunAsync(
        NanoTools tools,
        NanoJob job,
        byte[] input,
        TimeSpan patience,
        CancellationToken cancellation = default
    )
    {
        string folder = Directory.CreateTempSubdirectory("entrain-nanoclr-").FullName;
        try
        {
            var processor = new MetadataProcessor(tools.Processor);
            string[] converted =
            [
                Path.ChangeExtension(NanoTools.CoreLibrary, ".pe"),
                .. await InputAssembly.ConvertAsync([(byte)job, .. input], processor, folder, cancellation),
                await processor.ConvertAsync(Assembly, [NanoTools.CoreLibrary], folder, cancellation),
            ];

            IReadOnlyList<string> lines = await tools.RunAsync(converted, patience, cancellation);
            return lines is [.., "end"]
                ? [.. lines.SkipLast(1)]
                : throw new InputException(
                    "the program on nanoCLR did not finish: "
                        + $"{(lines is [.., string last] ? last[..Math.Min(last.Length, 200)] : "it printed nothing")}"
                );
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }
}
