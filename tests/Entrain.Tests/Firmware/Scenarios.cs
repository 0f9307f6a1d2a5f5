using System.Collections.Concurrent;
using System.Reflection;

namespace Entrain.Tests.Firmware;

/// <summary>
/// A live run spends seconds waiting for clocks, so the scenarios of a class, its private static methods without
/// parameters that return a task, all start together. Each is then reported as a test of its own.
/// </summary>
internal static class Scenarios
{
    private static readonly ConcurrentDictionary<Type, Dictionary<string, Task>> Started = new();

    public static TheoryData<string> Of(Type owner) => [.. Methods(owner).Select(method => method.Name)];

    public static Task AwaitAsync(Type owner, string name) =>
        Started.GetOrAdd(owner, _ =>
            Methods(owner).ToDictionary(method => method.Name, method => Task.Run(method.CreateDelegate<Func<Task>>()))
        )[name];

    private static IEnumerable<MethodInfo> Methods(Type owner) =>
        owner
            .GetMethods(BindingFlags.NonPublic | BindingFlags.Static)
            .Where(method => method.ReturnType == typeof(Task) && method.GetParameters().Length == 0);
}
