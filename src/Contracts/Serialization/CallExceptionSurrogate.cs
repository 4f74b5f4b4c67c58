using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Contracts.Serialization;

/// <summary>What crosses between silos for a <see cref="CallException"/>. Its stack and its cause stay behind.</summary>
[GenerateSerializer, Immutable]
internal readonly record struct CallExceptionSurrogate(int Code, string Reason, string Message);

[RegisterConverter]
internal sealed class CallExceptionConverter : IConverter<CallException, CallExceptionSurrogate>
{
    public CallException ConvertFromSurrogate(in CallExceptionSurrogate surrogate) => new((StatusCode)surrogate.Code, surrogate.Reason, surrogate.Message);

    public CallExceptionSurrogate ConvertToSurrogate(in CallException value) => new((int)value.Code, value.Reason, value.Message);
}
