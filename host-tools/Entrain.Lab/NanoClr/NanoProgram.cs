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
            List<string> converted = [Path.ChangeExtension(NanoTools.CoreLibrary, ".pe")];
            IEnumerable<string> parts = input
                .Prepend((byte)job)
                .Chunk(InputAssembly.Capacity)
                .Select((data, part) => InputAssembly.Write(folder, part, data));
            foreach (string assembly in parts.Append(Assembly))
            {
                converted.Add(await processor.ConvertAsync(assembly, [NanoTools.CoreLibrary], folder, cancellation));
            }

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
