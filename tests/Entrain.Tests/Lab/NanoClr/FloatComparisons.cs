using System.Collections.Immutable;
using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Entrain.Tests.Lab.NanoClr;

/// <summary>
/// IL has one opcode for comparing any two numbers, so this follows which values on the stack are floats.
/// </summary>
internal static class FloatComparisons
{
    /// <summary>The comparisons and conditional branches whose operands are floats.</summary>
    public static IEnumerable<Instruction> In(MethodDefinition method)
    {
        if (!method.HasBody)
        {
            yield break;
        }

        var seen = new HashSet<Instruction>();
        var waiting = new Stack<(Instruction, ImmutableStack<bool>)>(
            method.Body.ExceptionHandlers.Select(handler => (handler.HandlerStart, ImmutableStack.Create(false)))
        );
        waiting.Push((method.Body.Instructions[0], []));
        while (waiting.TryPop(out (Instruction At, ImmutableStack<bool> Stack) next))
        {
            (Instruction at, ImmutableStack<bool> stack) = next;
            if (!seen.Add(at))
            {
                continue;
            }

            bool top = !stack.IsEmpty && stack.Peek();
            if (
                top
                && (
                    at.OpCode.FlowControl == FlowControl.Cond_Branch
                    || at.OpCode.Code is Code.Ceq or Code.Cgt or Code.Cgt_Un or Code.Clt or Code.Clt_Un
                )
            )
            {
                yield return at;
            }

            stack = Enumerable.Range(0, Pops(at)).Aggregate(stack, (rest, _) => rest.Pop());
            stack = Enumerable
                .Range(0, Pushes(at))
                .Aggregate(stack, (rest, _) => rest.Push(PushesFloat(method, at, top)));
            Instruction[] targets = at.Operand as Instruction[] ?? (at.Operand is Instruction target ? [target] : []);
            bool goesOn = at.OpCode.FlowControl is not (FlowControl.Branch or FlowControl.Return or FlowControl.Throw);
            foreach (Instruction following in goesOn ? targets.Append(at.Next) : targets)
            {
                waiting.Push((following, stack));
            }
        }
    }

    // A stack behaviour's name has one part for each value, as in Popref_popi_popr4.
    private static int Pops(Instruction at) =>
        at.OpCode.StackBehaviourPop switch
        {
            StackBehaviour.Varpop when at.Operand is IMethodSignature called => called.Parameters.Count
                + (called.HasThis && at.OpCode.Code != Code.Newobj ? 1 : 0),
            StackBehaviour.Pop0 or StackBehaviour.PopAll or StackBehaviour.Varpop => 0,
            StackBehaviour other => other.ToString().Split('_').Length,
        };

    private static int Pushes(Instruction at) =>
        at.OpCode.StackBehaviourPush switch
        {
            StackBehaviour.Varpush => ((IMethodSignature)at.Operand).ReturnType.MetadataType == MetadataType.Void
                ? 0
                : 1,
            StackBehaviour.Push0 => 0,
            StackBehaviour.Push1_push1 => 2,
            _ => 1,
        };

    private static bool PushesFloat(MethodDefinition method, Instruction at, bool top) =>
        at.OpCode.Code switch
        {
            Code.Add or Code.Sub or Code.Mul or Code.Div or Code.Rem or Code.Neg or Code.Dup => top,
            >= Code.Ldarg_0 and <= Code.Ldarg_3 => at.OpCode.Code - Code.Ldarg_0 - (method.HasThis ? 1 : 0)
                is >= 0
                    and int index
                && IsFloat(method.Parameters[index].ParameterType),
            >= Code.Ldloc_0 and <= Code.Ldloc_3 => IsFloat(
                method.Body.Variables[at.OpCode.Code - Code.Ldloc_0].VariableType
            ),
            Code.Ldarg or Code.Ldarg_S => IsFloat(((ParameterDefinition)at.Operand).ParameterType),
            Code.Ldloc or Code.Ldloc_S => IsFloat(((VariableDefinition)at.Operand).VariableType),
            Code.Ldfld or Code.Ldsfld => IsFloat(((FieldReference)at.Operand).FieldType),
            Code.Call or Code.Callvirt => IsFloat(((MethodReference)at.Operand).ReturnType),
            _ => at.OpCode.StackBehaviourPush is StackBehaviour.Pushr4 or StackBehaviour.Pushr8,
        };

    private static bool IsFloat(TypeReference type) => type.MetadataType is MetadataType.Single or MetadataType.Double;
}
